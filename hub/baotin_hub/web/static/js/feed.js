// The live picture, kept from the hub's event stream.

import { address } from "./api.js";
import { seconds } from "./format.js";

const SILENCE_S = 5; // the hub speaks every second
const IN_PROGRESS_S = 90;
const KEEP_S = 600;
const RANK = { cancel: 0, watch: 1, warning: 2 };

export const feed = {
  link: "connecting", // or "up", "lost"
  heardAt: null,
  status: null,
  stations: [],
  events: new Map(), // id -> {id, mode, report, alarms: Map by site, shaking, began, heard}
  picks: new Map(), // these three by station
  peaks: new Map(),
  onsite: new Map(),
  acknowledgements: [], // {time, eventId, site}; no site means all
  owed: { warnings: [], inspections: [], damage: [], last_day: { count: 0 } },
};

const listeners = new Set();
let offsets = [];
let source;
let quietSince; // by both clocks, since one of them stops while a phone sleeps

// The hub's time. A countdown must not depend on the clock of the phone that shows it.
// Delay only ever makes an offset too small, so the largest recent one is the best.
export const now = () =>
  offsets.length ? performance.now() / 1000 + Math.max(...offsets) : Date.now() / 1000;

export function listen(listener) {
  listeners.add(listener);
  return () => listeners.delete(listener);
}

export function announce(kind, item) {
  for (const listener of [...listeners]) {
    try {
      listener(kind, item);
    } catch (error) {
      reportError(error); // a broken view must not keep the alarm from the others
    }
  }
}

function eventOf({ event_id: id, mode, issued_at: issued }) {
  if (!feed.events.has(id)) {
    feed.events.set(id, { id, mode, report: null, alarms: new Map(), began: seconds(issued) });
  }
  return Object.assign(feed.events.get(id), { heard: now() });
}

const HANDLERS = {
  status(status) {
    offsets = [...offsets.slice(-9), seconds(status.time) - performance.now() / 1000];
    feed.status = status;
    for (const [id, event] of feed.events) if (now() - event.heard > KEEP_S) feed.events.delete(id);
    feed.acknowledgements = feed.acknowledgements.filter(({ time }) => now() - time < 2 * KEEP_S);
  },
  stations: (stations) => (feed.stations = stations),
  report(report) {
    const event = eventOf(report);
    if (report.merged_into) event.merged = true; // it was found twice, and its alarms just run out
    if (event.merged || report.version < event.report?.version) return;
    Object.assign(event, { report, began: seconds(report.origin_time) });
  },
  alarm(alarm) {
    const { alarms } = eventOf(alarm);
    const old = alarms.get(alarm.site);
    if (alarm.sequence < old?.sequence) return;
    const raised = !old || RANK[alarm.level] > RANK[old.level];
    const lowered = alarm.level === "watch" && (old?.level === "warning" || old?.lowered);
    alarms.set(alarm.site, { ...alarm, lowered, since: raised ? seconds(alarm.issued_at) : old.since });
  },
  shaking({ event_id: id, sites }) {
    if (feed.events.has(id)) feed.events.get(id).shaking = sites;
  },
  owed: (owed) => (feed.owed = owed),
  pick: (pick) => feed.picks.set(pick.station, seconds(pick.time)),
  peak(peak) {
    const old = feed.peaks.get(peak.station);
    const held = old && old.pga_gal > peak.pga_gal && seconds(peak.time) - seconds(old.time) < 30;
    if (!held) feed.peaks.set(peak.station, peak);
  },
  onsite: (siren) => feed.onsite.set(siren.station, { ...siren, since: seconds(siren.since) }),
  action({ action, time, target: eventId, detail: { site } }) {
    if (action.startsWith("acknowledge")) {
      feed.acknowledgements.push({ time: seconds(time), eventId, site });
    }
  },
};

function setLink(link) {
  if (feed.link === link) return;
  feed.link = link;
  announce("link");
}

const clocks = () => [performance.now(), Date.now()];

function open() {
  source?.close();
  quietSince = clocks();
  source = new EventSource(address("stream"));
  source.onerror = () => setLink("lost");
  for (const [kind, handle] of Object.entries(HANDLERS)) {
    source.addEventListener(kind, ({ data }) => {
      const item = JSON.parse(data);
      handle(item);
      [quietSince, feed.heardAt] = [clocks(), now()];
      setLink("up");
      announce(kind, item);
    });
  }
}

export function connect() {
  open();
  setInterval(() => {
    // A cut cable raises no error, so silence counts as a lost link too.
    if (clocks().some((time, i) => time - quietSince[i] > SILENCE_S * 1000)) {
      setLink("lost");
      open();
      announce("retry");
    }
    announce("tick");
  }, 200);
}

export const inForce = (alarm) => alarm.level !== "cancel" && seconds(alarm.expires_at) > now();

export const isCancelled = (event) =>
  event.report
    ? event.report.status === "cancelled"
    : [...event.alarms.values()].every((alarm) => alarm.level === "cancel");

export const alarmsInForce = (event) =>
  isCancelled(event) ? [] : [...event.alarms.values()].filter(inForce);

export const acknowledgedAt = (id, site) => Math.max(0, ...feed.acknowledgements
  .filter((each) => each.eventId === id && [undefined, site].includes(each.site))
  .map(({ time }) => time));

// An acknowledgement covers what was known then: a watch that becomes a warning is new again.
export function isAcknowledged(event) {
  const told = [...event.alarms.values()].filter(({ level }) => level !== "cancel");
  return told.length
    ? told.every(({ site, since }) => since <= acknowledgedAt(event.id, site))
    : acknowledgedAt(event.id) > 0;
}

export const rank = (alarm) => RANK[alarm?.level] ?? 0;

// Sorts by each number of `weigh` in turn, largest first.
export const mostUrgent = (items, weigh) =>
  items.sort((a, b) => {
    const [first, second] = [weigh(a), weigh(b)];
    return second.map((value, i) => value - first[i]).find(Boolean) ?? 0;
  });

// Events in progress, the one to look at first. A drill never hides a real earthquake.
export function inProgress() {
  const events = [...feed.events.values()]
    .filter((event) => (!event.merged && now() - event.began < IN_PROGRESS_S) || alarmsInForce(event).length);
  return mostUrgent(events, (event) => [
    !isCancelled(event), event.mode === "live",
    Math.max(0, ...alarmsInForce(event).map(rank)), event.began,
  ]);
}

// Boxes' own alarms, for as long as an event would count as in progress.
export const recentSirens = () => [...feed.onsite.values()]
  .filter((siren) => inForce(siren) || now() - siren.since < IN_PROGRESS_S);
