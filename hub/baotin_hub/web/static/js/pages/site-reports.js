// The list of sites' reports, and one report beside the form for its inspection.

import { act, ask, signedIn } from "../actions.js";
import { address, config, eventLink, eventPath, get, offered } from "../api.js";
import { card, empty, field, fill, h, patch, select, table, tag } from "../dom.js";
import { now } from "../feed.js";
import { bounds, format, intensity, modeTag, reportLink } from "../format.js";
import { language, t } from "../language.js";
import { owedAt } from "../outlook.js";
import { inspectionForm } from "./inspection-form.js";
import { deadline, owedCard, owedRows } from "./owed.js";
import { afterChanges } from "./refresh.js";

const RELOAD_S = 5; // the feed does not announce reports
const TONES = { none: "", visual: "watch", detailed: "warning" };

const calledFor = (report) => (report.still_due === "detailed" ? "detailed" : report.inspection);
const FILTERS = {
  all: () => true,
  calledFor: (report) => report.inspection !== "none" || report.inspected > 0,
  open: (report) => report.due_by || report.damage_open,
};
const MOST_ROWS = 200;
const MOST_SEARCHED = 5000; // reports, when a filter is on

function recorded(report) {
  const done = report.inspected ? "recorded" : report.inspection !== "none" && "settled";
  return h("span", { class: "tags" },
    report.damage_open && tag("damage", t("owed.damage")),
    report.due_by ? tag("failed", deadline(report))
      : !report.damage_open && (done ? tag("ok", t(`report.${done}`)) : "–"));
}

export const siteReportTable = (reports, withTime) => table(
  [t("report.site"), t("report.advice"), "PGA", "MSK-64", t("report.records"),
    ...(withTime ? [t("time"), t("magnitude")] : [])],
  reports.map((report) => [
    h("a", { href: reportLink(report) }, report.name),
    h("span", { class: "tags" },
      tag(TONES[calledFor(report)], t(`report.level.${calledFor(report)}`)), modeTag(report.mode),
      report.caveats.includes("withdrawn") && tag("cancelled", t("status.cancelled"))),
    `${bounds(report).lower_bound ? "≥ " : bounds(report).upper_bound ? "< " : ""}` +
      `${report.pga_gal} gal, ${t(`report.${report.basis}`)}`,
    intensity(report.intensity), recorded(report),
    ...(withTime ? [format.time(report.time), format.number(report.magnitude)] : []),
  ]));

function keepFresh(follow, load) {
  let loadedAt = now();
  const stale = (kind) => ["action", "owed"].includes(kind) || (kind === "status" && now() - loadedAt > RELOAD_S);
  follow(afterChanges(stale, () => {
    loadedAt = now();
    return load();
  }));
}

export async function siteReportsPage(root, { follow }) {
  const [owed, list] = [h("div", { class: "stack" }), h("div")];
  const sites = [["", t("report.everySite")], ...config.sites.map(({ id, name }) => [id, name || id])];
  const filters = h("form", { class: "report-filters", oninput: () => load() },
    field(t("report.site"), select({ name: "site" }, sites, "")),
    field(t("report.show"), select({ name: "show" },
      Object.keys(FILTERS).map((name) => [name, t(`report.show.${name}`)]), "all")));

  async function load() {
    const { site, show } = Object.fromEntries(new FormData(filters));
    const path = site ? `sites/${encodeURIComponent(site)}/reports` : "site-reports";
    const found = await get(path, { limit: show === "all" ? MOST_ROWS : MOST_SEARCHED });
    const reports = found.filter(FILTERS[show]).slice(0, MOST_ROWS);
    patch(list, reports.length ? siteReportTable(reports, true)
      : empty(t(found.length ? "report.noneLikeThat" : "report.none")));
  }

  fill(root, h("div", { class: "title" }, h("h1", {}, t("report.title"))), owed, card(null, filters, list));
  follow((kind) => ["owed", "status", "action", "session"].includes(kind) && patch(owed, owedCard()));
  patch(owed, owedCard());
  keepFresh(follow, load);
  await load();
}

// Asks for a note, and sends it to a route of the report.
const noting = (name, path, done) => h("button", {
  "data-key": name,
  onclick: async () => (await signedIn()) && (await ask({
    title: t(`owed.${name}`),
    note: t(`owed.${name}Note`),
    confirm: t(`owed.${name}`),
    fields: field(t("owed.note"), h("input", { name: "note", required: true, maxlength: 500 })),
    submit: (values) => act(path, values),
  })) && done(),
}, t(`owed.${name}`));

// All that the site owes, since one inspection can settle several shocks.
function siteOwes(report, path, done) {
  const rows = owedRows(report.site, { warnings: false });
  const dismissible = owedAt(report.site).inspections
    .some((due) => due.event_id === report.event_id && due.dismissible);
  return (rows.length > 0 || report.damage_open) && h("section", { class: "card owed" },
    h("h2", {}, t("owed.title")), rows,
    h("div", { class: "buttons" },
      report.damage_open && noting("close", `${path}/damage/close`, done),
      dismissible && noting("dismiss", `${path}/dismiss`, done)));
}

export async function siteReportPage(root, { argument: id, query, follow }) {
  const path = eventPath(id, `/sites/${encodeURIComponent(query.get("site") ?? "")}`);
  const printable = address(`${path}.html`, { language });
  const [sheet, side, owes] = ["sheet", "stack", "stack"].map((name) => h("div", { class: name }));
  let [report, shown] = [await get(path), ""];

  function fit({ target: frame }) {
    const body = frame.contentDocument?.body;
    if (body) new ResizeObserver(() => (frame.style.height = `${body.offsetHeight + 4}px`)).observe(body);
  }

  function draw() {
    const state = JSON.stringify([report.version, report.timeline, report.inspections.length, report.still_due]);
    if (state !== shown) fill(sheet, h("iframe", { src: printable, title: report.name, onload: fit }));
    shown = state;
    patch(owes, siteOwes(report, path, load));
    side.hidden = !offered("operator", report.site);
  }

  async function load() {
    report = await get(path);
    draw();
    return report;
  }

  fill(side, owes, card(t("report.record"), inspectionForm(report, path, load)));
  fill(root,
    h("div", { class: "title" }, h("h1", {}, report.name),
      h("div", { class: "buttons" },
        report.source && h("a", { class: "button", href: eventLink(id) }, t("report.event")),
        h("a", { class: "button", href: printable, target: "_blank" }, t("report.print")))),
    h("div", { class: "columns" }, sheet, side));
  keepFresh(follow, load);
  draw();
}
