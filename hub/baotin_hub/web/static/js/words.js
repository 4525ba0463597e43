// Every word of the page, as [Vietnamese, English]. Each subject has a file in words/.

import api from "./words/api.js";
import event from "./words/event.js";
import events from "./words/events.js";
import fleet from "./words/fleet.js";
import live from "./words/live.js";
import network from "./words/network.js";
import operators from "./words/operators.js";
import owed from "./words/owed.js";
import screen from "./words/screen.js";
import review from "./words/review.js";
import settings from "./words/settings.js";
import shell from "./words/shell.js";
import siteReports from "./words/site-reports.js";
import units from "./words/units.js";

export const WORDS = {
  ...api,
  ...event,
  ...events,
  ...fleet,
  ...live,
  ...network,
  ...operators,
  ...owed,
  ...screen,
  ...review,
  ...settings,
  ...shell,
  ...siteReports,
  ...units,
};
