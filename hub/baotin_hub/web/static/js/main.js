// Starts the page and shows the view that the address names.

import { act, ask, closeDialogs, signedIn, signIn } from "./actions.js";
import { address, config, get, offered, session } from "./api.js";
import { chart } from "./chart.js";
import { card, field, fill, h, table } from "./dom.js";
import { announce, connect, feed, inForce, listen } from "./feed.js";
import { format, intensity } from "./format.js";
import { addWords, either, setLanguage, t } from "./language.js";
import { forgetRegion } from "./map/ground.js";
import { apiPage } from "./pages/api.js";
import { boxPage } from "./pages/box.js";
import { eventPage } from "./pages/event.js";
import { eventsPage } from "./pages/events.js";
import { addMapTool, livePage } from "./pages/live.js";
import { logPage } from "./pages/log.js";
import { networkPage } from "./pages/network.js";
import { settingsPage } from "./pages/settings.js";
import { sitePage } from "./pages/site.js";
import { siteReportPage, siteReportsPage } from "./pages/site-reports.js";
import { reviewPage } from "./pages/review.js";
import { recall, remember } from "./preferences.js";
import { drawShell } from "./shell.js";
import { startSound } from "./sound.js";

// A page's render(root, {argument, query, follow, signal}) draws it. follow(listener) hears the
// feed until the page is left, which aborts the signal.
const pages = [
  { id: "live", title: "nav.live", render: livePage },
  { id: "site", look: "screen", render: sitePage },
  { id: "events", title: "nav.events", render: eventsPage },
  { id: "event", under: "events", render: eventPage },
  { id: "reports", title: "nav.reports", render: siteReportsPage },
  { id: "report", under: "reports", render: siteReportPage },
  { id: "review", title: "nav.review", render: reviewPage },
  { id: "network", title: "nav.network", render: networkPage },
  { id: "box", under: "network", render: boxPage },
  { id: "log", title: "nav.log", render: logPage },
  { id: "settings", title: "nav.settings", role: "administrator", render: settingsPage },
  { id: "api", title: "nav.api", render: apiPage },
];
let current = "live";
let leaving = new AbortController();

const redraw = () => drawShell(pages, current, chooseLanguage);

function chooseLanguage(code) {
  remember("language", code);
  setLanguage(code);
  show();
}

async function show() {
  const [path, query] = location.hash.slice(2).split("?");
  const [id, argument = ""] = path.split("/");
  const page = pages.find((each) => each.id === id) ?? pages[0];
  const root = h("div", { class: `page ${page.look ?? page.id}` });
  leaving.abort();
  const { signal } = (leaving = new AbortController());
  const follow = (listener) => signal.aborted || signal.addEventListener("abort", listen(listener));
  current = page.under ?? page.id;
  redraw();
  fill(document.querySelector("main"), root);
  scrollTo(0, 0);
  try {
    const visit = { argument: decodeURIComponent(argument), query: new URLSearchParams(query) };
    await page.render(root, { ...visit, follow, signal });
  } catch (error) {
    const text = error.status === 404 ? t("notFound") : error.message;
    fill(root, card(null, h("p", { class: "problem" }, text),
      h("button", { onclick: show }, t("retry"))));
  }
}

async function loadExtension(name) {
  const addPage = (page) => pages.splice(pages.findIndex(({ id }) => id === "log"), 0, page);
  const kit = {
    addWords, t, either, h, fill, chart, table, card, field, format, intensity,
    address, get, act, ask, signedIn, offered,
  };
  const module = await import(`../../ext/${name}/main.js`);
  await module.default({ addPage, addMapTool, ...kit });
}

// The hub may have taken other sites or stations. Reloading the page would mute its sound.
async function refreshConfig() {
  const fresh = await get("config").catch(() => config);
  if (JSON.stringify(fresh) === JSON.stringify(config)) return;
  if (fresh.map_edition !== config.map_edition) forgetRegion();
  Object.assign(config, fresh);
  show();
}

async function refreshSession() {
  const fresh = await get("session").catch(() => session);
  if (JSON.stringify(fresh) === JSON.stringify(session)) return;
  Object.assign(session, fresh);
  announce("session");
}

// All that a stranger sees of a closed hub.
function askToSignIn() {
  setLanguage(recall("language", navigator.language.slice(0, 2)));
  const enter = async () => (await signIn()) && start();
  fill(document.querySelector("main"), h("div", { class: "page" }, card("Baotin",
    h("p", { class: "problem" }, t("closedToStrangers")),
    h("div", { class: "buttons" }, h("button", { class: "primary", onclick: enter }, t("signIn"))))));
  enter();
}

async function start() {
  try {
    Object.assign(config, await get("config"));
  } catch (error) {
    return error.status === 401 ? askToSignIn() : setTimeout(start, 2000);
  }
  setLanguage(recall("language", config.language));
  connect();
  const extras = config.extensions.map(loadExtension);
  extras.push(get("session").then((values) => Object.assign(session, values)));
  // The alarm view starts whether or not these arrive.
  await Promise.race([
    Promise.all(extras.map((loading) => loading.catch(reportError))),
    new Promise((resolve) => setTimeout(resolve, 3000)),
  ]);
  const alarmed = new Set(feed.events.keys());
  let places = null;
  listen((kind, item) => {
    if ((kind === "alarm" || kind === "onsite") && item.mode === "live" && inForce(item)) {
      const key = item.event_id ?? `${item.station} ${item.since}`;
      if (!alarmed.has(key)) closeDialogs();
      alarmed.add(key);
    }
    if (kind === "link") places = null;
    if (kind === "retry") refreshSession(); // on a closed hub, the link ends with the session
    if (kind === "stations") {
      const present = item.map(({ code, latitude, longitude }) => [code, latitude, longitude]).join();
      if (places !== present) refreshConfig();
      places = present;
    }
    if (!["peak", "pick", "stations"].includes(kind)) redraw();
  });
  addEventListener("hashchange", show);
  show();
  startSound();
}

start();
