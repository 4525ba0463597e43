// Requesting records from the stations' archives.

import { act, ask } from "../actions.js";
import { get } from "../api.js";
import { card, empty, field, h, table, tag } from "../dom.js";
import { feed } from "../feed.js";
import { format, fromLocal } from "../format.js";
import { t } from "../language.js";

const TONES = { waiting: "pending", held: "ok", partly: "suspect", none: "failed", unanswered: "failed" };

// A station may be named without its network.
function codes(text) {
  const known = feed.stations.map(({ code }) => code);
  const named = text.toUpperCase().split(/[\s,;]+/).filter(Boolean);
  return named.length ? named.map((name) => known.find((code) => code.endsWith(`.${name}`)) ?? name) : known;
}

export const requestRecords = (start = Date.now() / 1000 - 600, minutes = 5, stations = []) => ask({
  title: t("review.request"),
  note: t("review.requestNote"),
  confirm: t("review.request"),
  fields: [
    field(`${t("from")} (${format.zone()})`, h("input", {
      name: "start", type: "datetime-local", step: 1, required: true,
      value: `${format.isoDate(start)}T${format.clock(start)}`,
    })),
    field(t("review.minutes"),
      h("input", { name: "minutes", type: "number", min: 1, max: 60, required: true, value: minutes })),
    field(t("stations"), h("input", { name: "stations", placeholder: t("all"), value: stations.join(", ") })),
  ],
  submit(values) {
    const from = fromLocal(values.start);
    const end = new Date(Date.parse(from) + values.minutes * 60_000).toISOString();
    return act("review/orders", { stations: codes(values.stations), start: from, end });
  },
});

function row({ start, end, stations }) {
  const query = new URLSearchParams({
    start, end, station: Object.keys(stations).map((code) => code.split(".")[1]).join(","),
  });
  const states = Object.keys(TONES)
    .map((state) => [state, Object.keys(stations).filter((code) => stations[code] === state)])
    .filter(([, own]) => own.length);
  return [
    `${format.time(start)} – ${format.clock(end)}`,
    h("span", { class: "tags" }, states.map(([state, own]) =>
      h("span", { title: own.join(" ") }, tag(TONES[state], `${t(`review.state.${state}`)}: ${own.length}`)))),
    states.some(([state]) => state === "held" || state === "partly") &&
      h("a", { href: `fdsnws/dataselect/1/query?${query}`, download: "" }, "miniSEED"),
  ];
}

export async function requestsCard(reload) {
  const requests = await get("review/orders");
  return card(null,
    h("div", { class: "title" }, h("h2", {}, t("review.requests")),
      h("button", { onclick: () => requestRecords().then(reload) }, t("review.request"))),
    requests.length ? table([t("time"), t("stations"), ""], requests.map(row)) : empty(t("review.noRequests")));
}
