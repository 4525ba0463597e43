// The page to keep open: the map, the earthquake in progress and each site's countdown.

import { acknowledge, cancel, drill } from "../actions.js";
import { config, eventLink, eventPath, get, offered } from "../api.js";
import { card, empty, facts, fill, h, icon, patch, svg, tag } from "../dom.js";
import {
  alarmsInForce, feed, inForce, inProgress, isAcknowledged, isCancelled, now, recentSirens,
} from "../feed.js";
import { format, intensity, modeTag, place, seconds, statusTag, unlocated } from "../format.js";
import { t } from "../language.js";
import { RegionMap } from "../map/map.js";
import {
  epicentreMark, frontMarks, legend, pastMark, siteMark, stationMark,
} from "../map/marks.js";
import { blindness, isOnePlace, outlook, shownMode, somethingReal } from "../outlook.js";
import { dueSound, silence, soundIsOn } from "../sound.js";
import { lastDay, owedCard } from "./owed.js";
import { sirenCard, siteCards } from "./site-cards.js";

const SHOWN_S = 30; // how long a pick or a peak marks its station
const SHAKE_MAP_EVERY_S = 1.5;
const tools = [];

export const addMapTool = (tool) => tools.push(tool);

// The events on the map: those in progress, or else the last one for a few minutes. They are all
// of the mode that is proclaimed, so an exercise leaves when it ends or something real begins.
function mapped() {
  const mode = shownMode();
  const fit = (event) => event.mode === mode && !(isCancelled(event) || event.merged || isOnePlace(event));
  const present = inProgress().filter(fit);
  if (present.length || recentSirens().length) return present;
  return [...feed.events.values()].filter(fit).sort((a, b) => b.began - a.began).slice(0, 1);
}

// `measured` is each station's intensity in the event on the map, which outlasts its latest peak.
function marks(view, labels, past, measured) {
  const busy = inProgress().length > 0;
  const located = mapped().filter((event) => event.report);
  const alarmed = new Set(recentSirens().filter(inForce).map((siren) => siren.station));
  return [
    svg("g", {}, !busy && past.map((event) => pastMark(view, event))),
    located.map(({ report }) => epicentreMark(view, labels, report)),
    config.sites.map((site) => {
      const threat = outlook(site.id);
      return siteMark(view, labels, site, threat?.mode === shownMode() ? threat.level : "");
    }),
    feed.stations.map((station) => {
      const peak = feed.peaks.get(station.code);
      const picked = now() - feed.picks.get(station.code) < SHOWN_S;
      const lately = now() - seconds(peak?.time) < SHOWN_S ? peak.intensity : 0;
      const most = Math.max(lately, (busy && measured?.get(station.code)) || 0);
      return stationMark(view, labels, station, {
        shaking: station.state === "ok" && most > 1 && most,
        ringed: alarmed.has(station.code) ? "onsite" : picked && "picked",
      });
    }),
    located.map(({ report, began }) => frontMarks(view, report, now() - began)),
  ];
}

const isAlarmSound = (name) => name && name !== "lost";
const silenceButton = () => h("button", { "data-key": "silence", onclick: silence }, t("silence"));

function eventCard(event, first) {
  const { report, id } = event;
  const cancelled = isCancelled(event);
  const alarmed = alarmsInForce(event).length > 0;
  const kind = cancelled ? "cancelled" : alarmed ? "alarmed" : "";
  return h("section", { class: `card quake ${kind}`, "data-key": id },
    h("div", { class: "tags" },
      modeTag(event.mode),
      report ? statusTag(report) : cancelled && tag("cancelled", t("status.cancelled")),
      report && h("span", {}, t("reportNumber", { n: report.version })),
      h("span", { class: "age" }, format.ago(now() - event.began))),
    h("a", { class: "headline", href: eventLink(id) },
      report && h("div", { class: "magnitude" }, h("small", {}, "M"), report.magnitude.toFixed(1)),
      h("div", {},
        h("b", {}, report ? place(report)
          : isOnePlace(event) ? t("unconfirmedShaking") : unlocated([...event.alarms.values()])),
        h("span", {}, format.time(event.began)))),
    first && report && facts([
      [t("depth"), `${format.number(report.depth_km, 0)} km`],
      [t("uncertainty"), `± ${format.number(report.horizontal_error_km)} km`],
      [t("stations"), report.stations],
      [t("atEpicentre"), intensity(report.epicentral_intensity)],
    ]),
    !cancelled && h("div", { class: "buttons" },
      isAcknowledged(event)
        ? tag("ok", [icon("tick"), t("acknowledged")])
        : offered("seismologist") &&
          h("button", { class: "primary", "data-key": "ack", onclick: () => acknowledge(id) },
            t("acknowledge")),
      offered("seismologist") &&
        h("button", { "data-key": "cancel", onclick: () => cancel(id) }, t("cancelEvent")),
      first && soundIsOn() && isAlarmSound(dueSound()) && silenceButton()));
}

function calmCard(owing) {
  const working = feed.stations.filter((station) => station.state === "ok").length;
  const [look, title] = blindness() ? ["blind", "notWatching"] : owing ? ["owing", "owed.calm"] : ["", "calm"];
  return h("section", { class: `card calm ${look}`, "data-key": "calm" },
    h("b", {}, t(title)),
    feed.link === "up" && h("a", { href: "#/network" },
      t(feed.stations.length ? "stationsWorking" : "noStations",
        { n: working, of: feed.stations.length })));
}

// What is happening, above the sites: a siren takes the place of calm, and of a drill if it is real.
function presentCards() {
  const events = inProgress().filter((event) => !event.merged);
  const lead = events[0] && !(somethingReal() && events[0].mode !== "live") && events.shift();
  const quiet = !lead && !recentSirens().length;
  const owed = owedCard(true);
  return [
    lead ? eventCard(lead, true) : sirenCard(), quiet && calmCard(owed),
    siteCards(true), owed, lastDay(), siteCards(false),
    !lead && soundIsOn() && isAlarmSound(dueSound()) && silenceButton(),
    lead && sirenCard(), events.slice(0, 3).map((event) => eventCard(event, false)),
  ];
}

const recentCard = (events) => card(t("recentEvents"),
  events.length === 0 && empty(t("noEvents")),
  events.map((event) => h("a", { class: "recent", href: eventLink(event.event_id) },
    h("b", {}, `M ${event.magnitude.toFixed(1)}`),
    h("span", {}, place(event),
      h("small", {}, format.time(event.origin_time), " ", modeTag(event.mode),
        event.status === "cancelled" && statusTag(event))),
    intensity(event.epicentral_intensity))));

// Runs `task` at most every `everyS`, never twice at once, and only while `due()`.
function refresher(everyS, due, task) {
  let next = 0;
  return async () => {
    if (performance.now() < next || !due()) return;
    next = Infinity;
    const done = await task().then(() => true, () => false);
    next = performance.now() + (done ? everyS : 3) * 1000;
  };
}

function toolBar(map) {
  const panel = h("div", { class: "tool-panel card", hidden: true });
  let open = null; // {tool, close}
  const bar = h("div", { class: "tools" });
  const drawBar = () => fill(bar,
    tools.map((tool) => h("button", {
      "aria-pressed": String(open?.tool === tool), onclick: () => toggle(tool),
    }, t(tool.title))),
    offered("seismologist") && h("button", { onclick: drill }, t("startDrill")));

  function toggle(tool) {
    const was = open;
    was?.close?.();
    fill(panel).hidden = !tool || was?.tool === tool;
    open = panel.hidden ? null : { tool, close: tool.open(map, panel) };
    drawBar();
  }

  drawBar();
  return { bar, drawBar, panel, close: () => open && toggle(null), isOpen: () => Boolean(open) };
}

export function livePage(root, { follow }) {
  let past = [];
  let shaken = null; // {id, version, measured} of the event that the shake map shows
  const map = new RegionMap({
    subject: () => [
      ...config.sites, ...feed.stations, ...mapped().flatMap((event) => event.report ?? []),
    ],
    marks: (view, labels) => marks(view, labels, past, shaken?.measured),
    wheel: true,
  });
  const toolbar = toolBar(map);
  const [present, recent] = ["now", "stack"].map((c) => h("div", { class: c }));
  const stamp = h("div", { class: "stamp" });
  const states = [["ok", "state.ok"], ["suspect", "state.doubtful"], ["silent", "state.silent"],
    ["muted", "state.muted"]];
  map.node.append(stamp, toolbar.bar, legend(states, true));
  fill(root,
    h("div", { class: "stage" }, map.node, toolbar.panel),
    h("aside", {}, present, recent));

  const outdated = ([event]) => event && (inProgress().includes(event) ||
    event.id !== shaken?.id || event.report?.version !== shaken.version);
  const refreshShaking = refresher(SHAKE_MAP_EVERY_S,
    () => !toolbar.isOpen() && outdated(mapped()),
    async () => {
      const [{ id, report }] = mapped();
      const found = await get(eventPath(id, "/shakemap.geojson")).catch((error) => {
        if (error.status !== 404) throw error;
      });
      if (toolbar.isOpen() || mapped()[0]?.id !== id) return;
      const features = found?.features.filter(({ geometry }) => geometry.type !== "Point") ?? [];
      const stations = found?.features.map(({ properties }) => properties).filter((p) => p.station);
      const measured = new Map(stations?.map(({ station, intensity }) => [station, intensity]));
      shaken = { id, version: report?.version, measured };
      map.setLayer("shaking", { features });
    });

  let listedAt = 0;
  let changedAt = Date.now();
  const refreshRecent = refresher(2, () => listedAt < changedAt + 2000, async () => {
    const asked = Date.now(); // a report reaches the store a moment after it reaches the page
    const events = (await get("events")).filter((event) => !event.merged_into);
    patch(recent, recentCard(events.slice(0, 5)));
    past = events.filter(({ mode, status }) => mode === config.mode && status !== "cancelled");
    listedAt = asked;
  });

  function draw() {
    patch(present, presentCards());
    patch(stamp, shownMode() !== "live" && t(`mode.${shownMode()}`));
    // At once, not with the next answer: a drill's shaking must not lie under a real alarm, nor
    // real shaking under a what-if layer.
    if (shaken && (toolbar.isOpen() || shaken.id !== mapped()[0]?.id)) {
      shaken = null;
      map.setLayer("shaking", null);
    }
    map.draw();
    refreshShaking();
    refreshRecent();
  }

  // The fronts move between ticks too.
  (function animate() {
    if (!root.isConnected) return;
    if (inProgress().length && feed.stations.length < 200) map.draw();
    setTimeout(() => requestAnimationFrame(animate), 50);
  })();

  const known = new Set(feed.events.keys());
  follow((kind, item) => {
    if (kind === "session") toolbar.drawBar();
    if (kind === "onsite" && item.mode === "live" && inForce(item)) toolbar.close();
    if (kind === "report" || kind === "link") changedAt = Date.now();
    if ((kind === "report" || kind === "alarm") && !known.has(item.event_id)) {
      known.add(item.event_id);
      if (item.mode === "live") toolbar.close();
      if (!toolbar.isOpen()) map.reframe();
    }
    if (kind !== "peak" && kind !== "pick") draw();
  });
  draw();
}
