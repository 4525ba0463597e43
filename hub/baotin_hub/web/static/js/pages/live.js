// The page to keep open: the map, the earthquake in progress and each site's countdown.

import { acknowledge, cancel, drill } from "../actions.js";
import { config, eventLink, eventPath, get } from "../api.js";
import { card, empty, facts, fill, h, icon, patch, svg, tag } from "../dom.js";
import {
  alarmsInForce, feed, inProgress, isAcknowledged, isCancelled, now, onsiteAlarms, outlook,
} from "../feed.js";
import { format, intensity, intensityName, modeTag, place, seconds, statusTag } from "../format.js";
import { t } from "../language.js";
import { RegionMap } from "../map/map.js";
import {
  epicentreMark, frontMarks, legend, pastMark, siteMark, stationMark,
} from "../map/marks.js";
import { shownMode } from "../shell.js";
import { dueSound, silence, siteSounds, soundIsOn, toggleSite } from "../sound.js";

const SHOWN_S = 30; // how long a pick or a peak marks its station
const SHAKE_MAP_EVERY_S = 1.5;
const tools = [];

export const addMapTool = (tool) => tools.push(tool);

// The events on the map: those in progress, or else the last one for a few minutes.
function mapped() {
  const latest = [...feed.events.values()].sort((a, b) => b.began - a.began).slice(0, 1);
  return (inProgress().length ? inProgress() : latest).filter((event) => !isCancelled(event));
}

function marks(view, labels, past) {
  const located = mapped().filter((event) => event.report);
  const alarmed = new Set(onsiteAlarms().map((alarm) => alarm.station));
  return [
    svg("g", {}, inProgress().length === 0 && past.map((event) => pastMark(view, event))),
    located.map(({ report }) => epicentreMark(view, labels, report)),
    feed.stations.map((station) => {
      const peak = feed.peaks.get(station.code);
      const picked = now() - feed.picks.get(station.code) < SHOWN_S;
      const felt = station.state === "ok" && now() - seconds(peak?.time) < SHOWN_S;
      return stationMark(view, labels, station, {
        shaking: felt && peak.intensity > 1 && peak.intensity,
        ringed: alarmed.has(station.code) ? "onsite" : picked && "picked",
      });
    }),
    config.sites.map((site) => siteMark(view, labels, site, outlook(site.id)?.level)),
    located.map(({ report, began }) => frontMarks(view, report, now() - began)),
  ];
}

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
        h("b", {}, report ? place(report) : t("unlocated")),
        h("span", {}, format.time(event.began)))),
    first && report && facts([
      [t("depth"), `${format.number(report.depth_km, 0)} km`],
      [t("uncertainty"), `± ${format.number(report.horizontal_error_km)} km`],
      [t("stations"), report.stations],
      [t("atEpicentre"), intensity(report.intensity)],
    ]),
    !cancelled && h("div", { class: "buttons" },
      isAcknowledged(event)
        ? tag("ok", [icon("tick"), t("acknowledged")])
        : h("button", { class: "primary", "data-key": "ack", onclick: () => acknowledge(id) },
          t("acknowledge")),
      h("button", { "data-key": "cancel", onclick: () => cancel(id) }, t("cancelEvent")),
      first && alarmed && soundIsOn() && dueSound() &&
        h("button", { "data-key": "silence", onclick: silence }, t("silence"))));
}

function calmCard() {
  const working = feed.stations.filter((station) => station.state === "ok").length;
  const watching = feed.link === "up" && feed.status?.ok && working > 0;
  return h("section", { class: `card calm ${watching ? "" : "blind"}`, "data-key": "calm" },
    h("b", {}, t(watching ? "calm" : "notWatching")),
    h("a", { href: "#/network" },
      t(feed.stations.length ? "stationsWorking" : "noStations",
        { n: working, of: feed.stations.length })));
}

function siteCard(site, threat) {
  const name = site.name || site.id;
  const left = threat && Math.ceil(threat.arrival - now());
  const sounds = siteSounds(site.id);
  return h("section", { class: `site ${threat?.level ?? "quiet"}`, "data-key": site.id },
    h("div", { class: "about" },
      h("b", { class: "name" }, name),
      h("div", { class: "level" },
        t(`level.${threat?.level ?? "none"}`),
        h("button", {
          class: "bare", "aria-pressed": String(sounds), onclick: () => toggleSite(site.id),
          title: t("siteSound", { name }), "aria-label": t("siteSound", { name }),
        }, icon(sounds ? "sound" : "silent"))),
      threat && h("small", {}, modeTag(threat.event.mode),
        `${intensityName(threat.intensity)} · ${format.gal(threat.pga_gal)}\u00a0gal`)),
    threat && h("div", { class: "expected" },
      intensity(threat.intensity), h("small", {}, t("expected"))),
    threat && h("div", { class: "countdown", role: "timer" },
      h("b", {}, Math.max(0, left)), h("small", {}, t(left > 0 ? "secondsToS" : "arrived"))));
}

// Sites under alarm come first, and otherwise keep the order of the settings.
function siteCards() {
  const order = ([, threat]) => ["watch", "warning"].indexOf(threat?.level);
  return config.sites.map((site) => [site, outlook(site.id)])
    .sort((a, b) => order(b) - order(a))
    .map(([site, threat]) => siteCard(site, threat));
}

const onsiteCard = (alarms) => alarms.length > 0 &&
  h("section", { class: "card onsite", "data-key": "onsite" },
    h("h2", {}, t("onsiteAlarms")),
    h("div", { class: "tags" }, alarms.map((alarm) => tag(alarm.level, [
      alarm.mode !== shownMode() && `${t(`mode.${alarm.mode}`)} · `,
      `${alarm.station} · ${format.gal(alarm.pga_gal)} gal`,
    ]))));

const recentCard = (events) => card(t("recentEvents"),
  events.length === 0 && empty(t("noEvents")),
  events.map((event) => h("a", { class: "recent", href: eventLink(event.event_id) },
    h("b", {}, `M ${event.magnitude.toFixed(1)}`),
    h("span", {}, place(event),
      h("small", {}, format.time(event.origin_time), " ", modeTag(event.mode),
        event.status === "cancelled" && statusTag(event))),
    intensity(event.intensity))));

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
    h("button", { onclick: drill }, t("startDrill")));

  function toggle(tool) {
    const was = open;
    was?.close?.();
    fill(panel).hidden = !tool || was?.tool === tool;
    open = panel.hidden ? null : { tool, close: tool.open(map, panel) };
    drawBar();
  }

  drawBar();
  return { bar, panel, close: () => open && toggle(null), isOpen: () => Boolean(open) };
}

export function livePage(root, { follow }) {
  let past = [];
  const map = new RegionMap({
    subject: () => [
      ...config.sites, ...feed.stations, ...mapped().flatMap((event) => event.report ?? []),
    ],
    marks: (view, labels) => marks(view, labels, past),
    wheel: true,
  });
  const toolbar = toolBar(map);
  const [present, onsite, recent] = ["now", "stack", "stack"].map((c) => h("div", { class: c }));
  const stamp = h("div", { class: "stamp" });
  const states = [["ok", "state.ok"], ["suspect", "state.doubtful"], ["silent", "state.silent"],
    ["muted", "state.muted"]];
  map.node.append(stamp, toolbar.bar, legend(states, true));
  fill(root,
    h("div", { class: "stage" }, map.node, toolbar.panel),
    h("aside", {}, present, onsite, recent));

  let shaken = null; // which event and version the shake map shows
  const wanted = () => mapped().map(({ id, report }) => `${id} ${report?.version}`)[0] ?? null;
  const refreshShaking = refresher(SHAKE_MAP_EVERY_S,
    () => !toolbar.isOpen() && (wanted() !== shaken || inProgress().length > 0),
    async () => {
      const [[event], key] = [mapped(), wanted()];
      if (shaken?.split(" ")[0] !== event?.id) map.setLayer("shaking", null);
      const found = event && await get(eventPath(event.id, "/shakemap.geojson"));
      const features = found?.features.filter(({ geometry }) => geometry.type !== "Point");
      if (found && !toolbar.isOpen()) map.setLayer("shaking", { features });
      shaken = key;
    });

  let listedAt = 0;
  let changedAt = Date.now();
  const refreshRecent = refresher(2, () => listedAt < changedAt + 2000, async () => {
    const asked = Date.now(); // a report reaches the store a moment after it reaches the page
    const events = await get("events");
    patch(recent, recentCard(events.slice(0, 5)));
    past = events.filter(({ mode, status }) => mode === config.mode && status !== "cancelled");
    listedAt = asked;
  });

  function draw() {
    const events = inProgress();
    patch(present,
      events.length ? eventCard(events[0], true) : calmCard(), siteCards(),
      events.slice(1, 4).map((event) => eventCard(event, false)));
    patch(onsite, onsiteCard(onsiteAlarms()));
    patch(stamp, shownMode() !== "live" && t(`mode.${shownMode()}`));
    if (toolbar.isOpen() && shaken) {
      shaken = null;
      map.setLayer("shaking", null); // a what-if layer is never mixed with real shaking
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
