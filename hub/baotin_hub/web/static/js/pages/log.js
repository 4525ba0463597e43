// What operators did, and when.

import { signIn } from "../actions.js";
import { eventLink, get, may, session } from "../api.js";
import { card, empty, fill, h, table } from "../dom.js";
import { format } from "../format.js";
import { t } from "../language.js";
import { afterChanges } from "./refresh.js";

const ABOUT_AN_EVENT = [
  "acknowledge", "acknowledge_site", "inspect", "close_damage", "dismiss_inspection", "cancel", "review",
  "revise", "import", "drill",
];

const details = (detail) => Object.entries(detail).filter(([name, value]) => value !== "" && name !== "revision")
  .map(([name, value]) => `${name}: ${["origin_time", "start", "end"].includes(name) ? format.time(value) : value}`)
  .join(" · ");

export const actionTable = (entries, withTarget) => table(
  [t("time"), t("operator"), t("action"), ...(withTarget ? [t("target")] : []), t("details")],
  entries.map(({ time, operator, action, target, detail }) => [
    format.time(time), operator ?? "–", t(`action.${action}`),
    ...(withTarget
      ? [ABOUT_AN_EVENT.includes(action) ? h("a", { href: eventLink(target) }, target) : target]
      : []),
    details(detail),
  ]));

export async function logPage(root, { follow }) {
  async function load() {
    const entries = may("operator") && await get("log").catch((error) => {
      if (error.status !== 401) throw error;
    });
    fill(root, h("div", { class: "title" }, h("h1", {}, t("operatorLog"))),
      card(null, entries ? actionTable(entries, true) : empty(session.operator ? t("logNeedsRole") : [
        t("logNeedsSignIn"), " ", h("button", { class: "primary", onclick: signIn }, t("signIn")),
      ])));
  }

  follow(afterChanges((kind) => kind === "action", load));
  await load();
}
