// The queue of events that nobody has reviewed, and the review of one.

import { act, ask, confirmChange, signedIn } from "../actions.js";
import { address, eventLink, eventPath, get, may, session } from "../api.js";
import { card, empty, fill, h, patch, segments, table } from "../dom.js";
import { format, modeTag, place, seconds, statusTag } from "../format.js";
import { t } from "../language.js";
import { Draft, reviewPath } from "../review/draft.js";
import { Editor } from "../review/editor.js";
import { requestRecords, requestsCard } from "../review/record-requests.js";
import { Outcome, versionsCard } from "../review/outcome.js";
import { download } from "./events.js";
import { afterChanges } from "./refresh.js";

const TYPES = ["earthquake", "blast", "distant", "false"];
const WITHDRAWN = ["distant", "false"];
const KEYS = [
  ["↑ ↓", "station"], ["P S", "pick"], ["← →", "move"], ["Del", "remove"], ["M", "magnitude"], ["U", "undo"],
  ["A", "align"], ["C", "components"], ["F", "filter"], ["+ −", "zoom"], ["] [", "gain"], ["1–4", "type"],
  ["Enter", "confirm"],
];
const done = new Set(); // the store hears of a review a moment after the page
let order = "time";

export const reviewLink = (id) => `#/review/${encodeURIComponent(id)}`;

const queueTable = (events) => table(
  [`${t("originTime")} (${format.zone()})`, "M", t("place"), `${t("depth")} (km)`, t("stations"), t("status")],
  events.map((event) => ({
    class: "link",
    onclick: () => (location.hash = reviewLink(event.event_id)),
    "data-key": event.event_id,
    cells: [
      h("a", { href: reviewLink(event.event_id) }, format.time(event.origin_time)),
      h("b", {}, format.number(event.magnitude)), [modeTag(event.mode), " ", place(event)],
      format.number(event.depth_km), event.stations, statusTag(event),
    ],
  })));

async function queuePage(root, follow) {
  let loadedAt = 0;

  async function load() {
    loadedAt = Date.now();
    const [{ waiting, events }, requests] = await Promise.all([
      get("review/queue", { order }), may("seismologist") && requestsCard(load),
    ]);
    const sort = (by) => {
      order = by;
      load();
    };
    patch(root,
      h("div", { class: "title" }, h("h1", {}, t("review.waiting", { n: waiting })),
        segments(["time", "magnitude"].map((by) => [by, t(`order.${by}`)]), order, sort)),
      card(null, events.length ? queueTable(events) : empty(t("review.allDone"))), requests);
  }

  const isAwaited = () => root.querySelector(".tag.pending") && Date.now() - loadedAt > 2000;
  follow(afterChanges((kind) => kind === "report" || (kind === "status" && isAwaited()), load));
  await load();
}

async function publish(draft, type) {
  if (draft.stale) await draft.solve();
  const { published } = draft;
  const relocated = !WITHDRAWN.includes(type) && !draft.problem && draft.relocation;
  const submit = () => act(reviewPath(published.event_id), {
    event_type: type, version: published.version, solution: relocated ? draft.body : null,
  });
  const title = `${t("review.confirm")}: ${t(`type.${type}`)}`;
  const danger = WITHDRAWN.includes(type);
  const asked = relocated
    ? confirmChange({ title, before: published, after: draft.solution, submit })
    : ask({ title, note: t(danger ? "review.withdrawNote" : "review.asItIs"), confirm: t("publish"), danger, submit });
  document.querySelector("dialog button.primary")?.focus();
  if (!(await asked)) return;
  done.add(published.event_id);
  const { events } = await get("review/queue", { order }).catch(() => ({ events: [] }));
  const next = events.find(({ event_id: id, status }) => status === "final" && !done.has(id));
  location.hash = next ? reviewLink(next.event_id) : "#/review";
}

function listenToKeys(root, keys) {
  const onkeydown = (event) => {
    if (!root.isConnected) return removeEventListener("keydown", onkeydown);
    const key = event.ctrlKey && event.key === "z" ? "u" : event.key.toLowerCase();
    const browsers = (event.ctrlKey && event.key !== "z") || event.metaKey || event.altKey;
    const taken = event.target.closest("dialog, input:not([type=checkbox])") ||
      (key === "enter" && event.target.matches("a, button"));
    if (browsers || taken || !Object.hasOwn(keys, key)) return;
    event.preventDefault();
    keys[key](event);
  };
  addEventListener("keydown", onkeydown);
  // A button that the mouse has pressed must not keep the Enter key.
  root.addEventListener("click", (event) => event.detail && event.target.closest("button")?.blur());
}

async function eventReview(root, id, follow) {
  const workspace = await get(reviewPath(id));
  const { published } = workspace;
  const [top, notice] = [h("div", { class: "title" }), h("div", { class: "stack" })];
  let [type, editor, outcome] = [published.event_type];
  const draft = new Draft(workspace, draw);
  const chooseType = (chosen) => {
    type = chosen;
    draw();
  };

  function draw() {
    patch(top,
      h("div", {}, h("h1", {}, place(published)),
        h("div", { class: "tags" },
          h("a", { href: eventLink(id) }, `${format.time(published.origin_time)} ${format.zone()}`),
          modeTag(published.mode), statusTag(published))),
      h("div", { class: "buttons" },
        segments(TYPES.map((each) => [each, t(`type.${each}`)]), type, chooseType),
        h("button", { class: "primary", onclick: () => publish(draft, type) }, t("review.confirm"))));
    editor?.draw();
    outcome?.draw();
  }

  await draft.solve();
  editor = draft.stations.length ? new Editor(draft) : null;
  outcome = new Outcome(draft, editor?.stations ?? []);
  const missing = draft.stations.filter(({ samples }) => !samples).map(({ code }) => code);
  const fetchMissing = () => requestRecords(seconds(published.origin_time) - 20, 2, missing);
  fill(root, top, notice, h("div", { class: "work" },
    editor?.node ?? card(null, empty(t("noWaveforms"))),
    h("div", { class: "stack" }, outcome.node, versionsCard(workspace.versions),
      card(t("review.keys"), h("p", { class: "note" }, t("review.mouse")),
        h("dl", { class: "keys" }, KEYS.map(([keys, what]) => [h("dt", {}, keys), h("dd", {}, t(`review.key.${what}`))]))),
      card(t("downloads"), h("div", { class: "buttons" },
        download(address(eventPath(id, "/nordic.zip")), "SEISAN"),
        download(address(eventPath(id, "/quakeml.xml")), "QuakeML"),
        missing.length > 0 && h("button", { onclick: fetchMissing }, t("review.requestMissing")))))));
  listenToKeys(root, {
    ...editor?.keys,
    ...Object.fromEntries(TYPES.map((each, i) => [i + 1, () => chooseType(each)])),
    enter: () => publish(draft, type),
  });
  follow((kind, item) => kind === "report" && item.event_id === id && item.version > published.version &&
    fill(notice, h("p", { class: "problem" }, t("review.newer", { n: item.version }), " ",
      h("button", { class: "small", onclick: () => dispatchEvent(new Event("hashchange")) }, t("review.reopen")))));
  draw();
}

export async function reviewPage(root, { argument: id, follow }) {
  if (!id) return queuePage(root, follow);
  if (may("seismologist")) {
    root.classList.add("one");
    return eventReview(root, id, follow);
  }
  follow((kind) => kind === "session" && dispatchEvent(new Event("hashchange")));
  fill(root, card(null, empty([t("review.needsRole"), " ",
    !session.operator && h("button", { class: "primary", onclick: signedIn }, t("signIn"))])));
}
