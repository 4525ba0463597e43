// The standing list of what is owed: damage, inspections, and warnings that nobody has answered.

import { acknowledgeSite } from "../actions.js";
import { config, eventLink, offered } from "../api.js";
import { h, icon, tag } from "../dom.js";
import { feed, now } from "../feed.js";
import { format, reportLink, seconds, siteLink } from "../format.js";
import { t } from "../language.js";
import { isAnswered, outlook, owedAt } from "../outlook.js";

// The time of day, with the date unless that is today's.
const when = (time) => (format.isoDate(time) === format.isoDate(now())
  ? format.clock(time) : format.time(time)).slice(0, -3);

export const shockName = ({ magnitude, time }) => (magnitude == null
  ? t("owed.event", { time: when(time) })
  : t("owed.shock", { magnitude: magnitude.toFixed(1), time: when(time) }));

export const isOverdue = ({ due_by: dueBy }) => seconds(dueBy) < now();

export const deadline = (due) =>
  t(isOverdue(due) ? "owed.overdue" : "owed.dueBy", { time: when(due.due_by) });

// It stays after the alarm has ended, since whoever took cover could not answer then.
export function acknowledgement(site, threat, attributes) {
  const open = owedAt(site.id).warnings.length > 0 || (threat?.alarmed && !isAnswered(threat));
  if (!open) return threat?.alarmed && tag("answered", [icon("tick"), t("acknowledged")]);
  const onclick = () => {
    const present = outlook(site.id); // the button outlives the drawing that made it
    const earlier = owedAt(site.id).warnings.map((warning) => warning.event_id);
    acknowledgeSite(site.id, [...present?.unanswered ?? [], ...earlier], present?.sirenUnanswered);
  };
  return offered("operator", site.id) && h("button", {
    ...attributes, onclick, "data-key": "ack",
    "aria-label": t("acknowledgeFor", { name: site.name || site.id }),
  }, t("acknowledge"));
}

const row = (label, text, href) =>
  h(href ? "a" : "div", { class: "owed-row", href }, label, h("span", {}, text));

// One row for each thing to do. Inspections that another would settle are only counted.
export function owedRows(id, shown = { warnings: true }) {
  const { damage, inspections, warnings } = owedAt(id);
  const leading = inspections.filter((due) => due.leading);
  const others = inspections.length - leading.length;
  return [
    damage.map((found) => row(tag("damage", t("owed.damage")),
      `${t("owed.foundAt", { time: when(found.found_at) })} · ${shockName(found)}`, reportLink(found))),
    leading.map((due) => row(
      tag(due.inspection === "detailed" ? "warning" : "watch", t(`report.level.${due.inspection}`)),
      [h("b", { class: isOverdue(due) && "overdue" }, deadline(due)), ` · ${shockName(due)}`],
      reportLink(due))),
    others > 0 && h("small", {}, t("owed.alsoSettles", { n: others })),
    shown.warnings && warnings.slice(0, 1).map((warning) => row(tag("failed", t("owed.unanswered")), shockName(warning))),
  ].flat().filter(Boolean);
}

// `withCards` where an alarmed site's own card has the button.
export function owedCard(withCards) {
  const owing = config.sites.map((site) => [site, owedRows(site.id)]).filter(([, rows]) => rows.length);
  return owing.length > 0 && h("section", { class: "card owed", "data-key": "owed" },
    h("h2", {}, t("owed.title")),
    owing.map(([site, rows]) => h("div", { class: "owed-site", "data-key": site.id },
      h("div", { class: "owed-name" },
        h("a", { href: siteLink(site.id) }, site.name || site.id),
        !(withCards && outlook(site.id)?.alarmed) && acknowledgement(site, undefined, { class: "small" })),
      rows)));
}

export function lastDay() {
  const { count, largest } = feed.owed.last_day;
  return count > 0 && h("p", { class: "last-day" },
    t(count === 1 ? "owed.lastDayOne" : "owed.lastDay", { n: count }), " ",
    h("a", { href: eventLink(largest.event_id) }, shockName(largest)));
}
