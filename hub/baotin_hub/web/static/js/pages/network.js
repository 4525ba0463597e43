// The health of every station, those that need attention first.

import { mute } from "../actions.js";
import { card, empty, fill, h, patch, table, tag } from "../dom.js";
import { feed, now } from "../feed.js";
import { format, seconds } from "../format.js";
import { t } from "../language.js";

const WORST_FIRST = ["suspect", "silent", "never_heard", "lagging", "starting", "muted", "ok"];

const tile = (kind, value, label) =>
  h("div", { class: `card tile ${kind}` }, h("b", {}, value), h("span", {}, label));

function tiles(stations) {
  const count = (...states) => stations.filter(({ state }) => states.includes(state)).length;
  const delays = stations.filter(({ state, delay_s }) => state === "ok" && delay_s != null)
    .map((station) => station.delay_s).sort((a, b) => a - b);
  const [doubtful, silent] = [count("suspect", "lagging"), count("silent", "never_heard")];
  return h("div", { class: "tiles" },
    tile(count("ok") ? "ok" : "", `${count("ok")} / ${stations.length}`, t("state.ok")),
    tile(doubtful ? "suspect" : "", doubtful, t("state.doubtful")),
    tile(silent ? "silent" : "", silent, t("state.silent")),
    tile("", count("muted"), t("state.muted")),
    tile("", `${format.number(delays[delays.length >> 1], 2)} s`, t("medianDelay")));
}

function clock({ clock: source, clock_error_s: error }) {
  if (!source) return "–";
  const size = error >= 1 ? `${format.number(error)} s` : `${format.number(error * 1000)} ms`;
  return [t(`clock.${source}`), error > 0 && h("small", {}, ` ± ${size}`)];
}

function row(station) {
  const muted = station.state === "muted";
  return {
    "data-key": `${station.code} ${muted}`,
    cells: [
      [h("b", {}, station.code), " ", h("small", {}, station.name)],
      [tag(station.state, t(`state.${station.state}`)),
        station.problems.map((code) => h("small", { class: "why" }, t(`suspect.${code}`)))],
      station.last_heard ? format.ago(now() - seconds(station.last_heard)) : "–",
      format.number(station.delay_s, 2), clock(station), format.number(station.noise_gal, 3),
      h("button", { class: "small", onclick: () => mute(station.code, !muted) },
        t(muted ? "unmute" : "mute")),
    ],
  };
}

export function networkPage(root, { follow }) {
  const body = h("div", { class: "stack" });
  const headings = [t("station"), t("status"), t("lastHeard"), `${t("delay")} (s)`, t("clock"),
    `${t("noise")} (gal)`, ""];
  fill(root, h("div", { class: "title" }, h("h1", {}, t("networkHealth"))), body);

  function draw() {
    const stations = [...feed.stations].sort((a, b) =>
      WORST_FIRST.indexOf(a.state) - WORST_FIRST.indexOf(b.state) || a.code.localeCompare(b.code));
    patch(body, tiles(stations),
      card(null, stations.length ? table(headings, stations.map(row)) : empty(t("noStations"))));
  }

  follow((kind) => kind === "stations" && draw());
  draw();
}
