// Where an operator records who inspected a site and what they found.

import { act, signedIn } from "../actions.js";
import { field, fill, h, select } from "../dom.js";
import { now } from "../feed.js";
import { format, fromLocal } from "../format.js";
import { language, t } from "../language.js";

const STATES = ["not_checked", "sound", "damaged"];
const drafts = new Map(); // an aftershock's alarm may take the reader to another page

export function inspectionForm(report, path, onSaved) {
  const form = h("form", { class: "inspection", onsubmit, oninput });
  const [items, problem] = [h("div", { class: "stack" }), h("p", { class: "problem", role: "alert" })];
  const done = h("p", { class: "note", role: "status" });
  const button = h("button", { class: "primary" }, t("report.save"));
  const values = () => Object.fromEntries(new FormData(form));

  function drawItems(draft) {
    fill(items, report.checklists[draft.level].map((item, n) => field(item[language],
      select({ name: `item${n}` }, STATES.map((s) => [s, t(`report.${s}`)]), draft[`item${n}`]))));
  }

  function draw() {
    const draft = drafts.get(path) ?? {
      level: [report.inspection, report.still_due].includes("detailed") ? "detailed" : "visual",
      at: `${format.isoDate(now())}T${format.clock(now()).slice(0, 5)}`,
    };
    drawItems(draft);
    fill(form,
      field(t("report.inspector"),
        h("input", { name: "inspector", required: true, maxlength: 100, value: draft.inspector })),
      field(`${t("report.inspectedAt")} (${format.zone()})`,
        h("input", { name: "at", type: "datetime-local", required: true, value: draft.at })),
      field(t("report.kind"), select({ name: "level" },
        ["visual", "detailed"].map((level) => [level, t(`report.level.${level}`)]), draft.level)),
      items,
      field(t("report.outcome"), select({ name: "outcome", required: true },
        [["", ""], ...["noDamage", "damage"].map((key) => [key, t(`report.${key}`)])], draft.outcome)),
      field(t("report.findings"),
        h("textarea", { name: "findings", rows: 4, maxlength: 2000 }, draft.findings)),
      h("p", { class: "note" }, t("report.settlesNote"), " ", t("report.recordNote")), problem, done, button);
  }

  function oninput({ target }) {
    if (target.value === "damaged") form.elements.outcome.value = "damage";
    drafts.set(path, values());
    if (target.name === "level") drawItems(values());
  }

  async function onsubmit(event) {
    event.preventDefault();
    const given = values();
    problem.textContent = done.textContent = "";
    button.disabled = true;
    try {
      if (await signedIn()) {
        await act(`${path}/inspections`, {
          inspector: given.inspector,
          inspected_at: fromLocal(given.at),
          level: given.level,
          damage: given.outcome === "damage",
          findings: given.findings,
          items: report.checklists[given.level].map((_, n) => given[`item${n}`]),
        });
        drafts.delete(path);
        report = await onSaved().catch(() => report);
        draw();
        done.textContent = t(report.still_due === "none" ? "report.saved" : `report.stillDue.${report.still_due}`);
      }
    } catch (error) {
      problem.textContent = error.message.startsWith("inspected_at") ? t("report.badTime") : error.message;
    }
    button.disabled = false;
  }

  draw();
  return form;
}
