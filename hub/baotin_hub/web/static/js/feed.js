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
  events: new Map(), // id -> {id, mode, report, alarms: Map by site, began, heard, acknowledged}
  picks: new Map(), // these three by station
  peaks: new Map(),
  onsite: new Map(),
};

const listeners = new Set();
let offsets = [];
let source;
let quietSince;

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
  },
  stations: (stations) => (feed.stations = stations),
  report(report) {
    const event = eventOf(report);
    if (report.version < event.report?.version) return;
    Object.assign(event, { report, began: seconds(report.origin_time) });
  },
  alarm(alarm) {
    const { alarms } = eventOf(alarm);
    const old = alarms.get(alarm.site);
    if (alarm.sequence < old?.sequence) return;
    const raised = !old || RANK[alarm.level] > RANK[old.level];
    alarms.set(alarm.site, { ...alarm, since: raised ? seconds(alarm.issued_at) : old.since });
  },
  pick: (pick) => feed.picks.set(pick.station, seconds(pick.time)),
  peak(peak) {
    const old = feed.peaks.get(peak.station);
    const held = old && old.pga_gal > peak.pga_gal && seconds(peak.time) - seconds(old.time) < 30;
    if (!held) feed.peaks.set(peak.station, peak);
  },
  onsite: (alarm) => feed.onsite.set(alarm.station, alarm),
  action(entry) {
    const event = feed.events.get(entry.target);
    if (event && entry.action === "acknowledge") event.acknowledged = seconds(entry.time);
  },
};

function setLink(link) {
  if (feed.link === link) return;
  feed.link = link;
  announce("link");
}

function open() {
  source?.close();
  quietSince = performance.now();
  source = new EventSource(address("stream"));
  source.onerror = () => setLink("lost");
  for (const [kind, handle] of Object.entries(HANDLERS)) {
    source.addEventListener(kind, ({ data }) => {
      const item = JSON.parse(data);
      handle(item);
      [quietSince, feed.heardAt] = [performance.now(), now()];
      setLink("up");
      announce(kind, item);
    });
  }
}

export function connect() {
  open();
  setInterval(() => {
    // A cut cable raises no error, so silence counts as a lost link too.
    if (performance.now() - quietSince > SILENCE_S * 1000) {
      setLink("lost");
      open();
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

// An acknowledgement covers what was known then: a watch that becomes a warning is new again.
export const isAcknowledged = (event) =>
  event.acknowledged > 0 && alarmsInForce(event).every((a) => a.since <= event.acknowledged);

const rank = (alarm) => RANK[alarm?.level] ?? 0;

// Sorts by each number of `weigh` in turn, largest first.
const mostUrgent = (items, weigh) =>
  items.sort((a, b) => {
    const [first, second] = [weigh(a), weigh(b)];
    return second.map((value, i) => value - first[i]).find(Boolean) ?? 0;
  });

// Events in progress, the one to look at first. A drill never hides a real earthquake.
export function inProgress() {
  const events = [...feed.events.values()]
    .filter((event) => now() - event.began < IN_PROGRESS_S || alarmsInForce(event).length);
  return mostUrgent(events, (event) => [
    !isCancelled(event), event.mode === "live",
    Math.max(0, ...alarmsInForce(event).map(rank)), event.began,
  ]);
}

// What a site faces: {event, level, intensity, pga_gal, arrival, alarm}, or undefined.
export function outlook(site) {
  const threats = inProgress().filter((event) => !isCancelled(event)).flatMap((event) => {
    const alarm = alarmsInForce(event).find((each) => each.site === site);
    const forecast = event.report?.sites.find((each) => each.site === site);
    if (!alarm && !forecast) return [];
    const { intensity, pga_gal } = alarm ?? forecast;
    const arrival = seconds((alarm?.method === "shaking" ? alarm : forecast ?? alarm).s_arrival);
    const level = alarm?.level ?? (event.alarms.has(site) ? "ended" : "none");
    return [{ event, alarm, level, intensity, pga_gal, arrival }];
  });
  return mostUrgent(threats, ({ event, alarm, arrival, intensity }) =>
    [Boolean(alarm), event.mode === "live", rank(alarm), arrival > now(), intensity])[0];
}

export const onsiteAlarms = () => [...feed.onsite.values()].filter(inForce);
