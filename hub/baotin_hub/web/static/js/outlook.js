// What each site faces. A real alarm goes before an exercise, a measurement before a forecast.

import { config } from "./api.js";
import {
  acknowledgedAt, alarmsInForce, feed, inForce, inProgress, isCancelled, mostUrgent, now, rank,
  recentSirens,
} from "./feed.js";
import { seconds } from "./format.js";

const SAME_SHAKING_S = 10;
const WAVES_PASS_S = 45; // the S wave has then gone 150 km

const valuesOf = (values, basis = "forecast") =>
  ({ intensity: values.intensity, pga_gal: values.pga_gal, basis });

// Until the strong waves have passed, what was measured counts only if it is already the larger.
const better = (expected, felt, passed) =>
  (felt && (passed || !expected || felt.pga_gal >= expected.pga_gal) ? felt : expected);

export function fromEvent(event, site) {
  const told = event.alarms.get(site);
  const alarm = alarmsInForce(event).includes(told) ? told : undefined;
  const forecast = event.report?.sites.find((each) => each.site === site);
  const felt = event.shaking?.find((each) => each.site === site);
  if (!told && !forecast) return undefined;
  const source = alarm ?? forecast ?? told;
  const expected = source.basis === "measured"
    ? { ...valuesOf(source, "measured"), lower_bound: true }
    : valuesOf(source);
  const timed = alarm?.method === "shaking" ? alarm : forecast ?? told;
  return {
    ...better(expected, felt, felt?.passed),
    mode: event.mode,
    level: alarm?.level ?? (told?.level === "cancel" ? "cancel" : told ? "ended" : "none"),
    lowered: alarm?.lowered,
    alarmed: Boolean(alarm),
    arrival: source.basis === "measured" ? 0 : seconds(timed.s_arrival),
    sWave: seconds(timed.s_arrival),
    unanswered: alarm && alarm.since > acknowledgedAt(event.id, site) ? [event.id] : [],
    eventId: event.id,
  };
}

// The sirens of a site's own boxes. A muted box raises no alarm beyond itself.
export const sirensAt = (site) => recentSirens().filter(({ station }) =>
  site.stations.includes(station) &&
  feed.stations.find(({ code }) => code === station)?.state !== "muted");

// It is answered with the site or with an event of its own kind: a drill's answer is not enough.
export const sirenAnswered = (siren, site) =>
  feed.acknowledgements.some(({ time, eventId, site: own }) => {
    const mode = feed.events.get(eventId)?.mode;
    return time >= siren.since && (own ? own === site && (mode ?? siren.mode) : mode) === siren.mode;
  });

// What a box that sounded has measured, or until then what it expects.
export function sirenShaking(siren) {
  const own = valuesOf(siren, siren.cause === "pga" ? "measured" : "forecast");
  const peak = siren.peak && valuesOf(siren.peak, "measured");
  const shown = better(own, peak, !inForce(siren) && own.basis === "forecast");
  return { ...shown, lower_bound: inForce(siren) && shown.basis === "measured" };
}

function fromSiren(siren, site) {
  const alarmed = inForce(siren);
  return {
    ...sirenShaking(siren),
    mode: siren.mode,
    time: siren.since,
    level: alarmed ? siren.level : "ended",
    alarmed,
    arrival: null, // a box alone cannot tell
    unanswered: [],
    siren: alarmed,
    unconfirmed: isUnconfirmed(siren),
    sirenUnanswered: alarmed && !sirenAnswered(siren, site),
  };
}

// {level, mode, alarmed, intensity, pga_gal, basis, arrival, ...}, or undefined if nothing is on.
export function outlook(id) {
  const site = config.sites.find((each) => each.id === id);
  const threats = mostUrgent([
    ...inProgress().filter((event) => !isCancelled(event)).flatMap((e) => fromEvent(e, id) ?? []),
    ...sirensAt(site).map((siren) => fromSiren(siren, id)),
  ], (threat) => [
    threat.mode === "live" && threat.level !== "none", threat.alarmed, threat.mode === "live",
    threat.alarmed ? rank(threat) : 0, threat.level !== "none", Boolean(threat.eventId),
    threat.arrival > now(), threat.intensity,
  ]);
  const [first] = threats;
  const alike = threats.filter(({ mode }) => mode === first.mode);
  // A siren's forecast gives way to what was then measured of the earthquake that set it off.
  const felt = first?.basis === "forecast" && first.siren && alike.find((threat) =>
    threat.passed && threat.basis === "measured" && first.time < threat.sWave + SAME_SHAKING_S);
  return first && {
    ...first,
    ...(felt && { ...valuesOf(felt, "measured"), lower_bound: felt.lower_bound }),
    // A box's siren may come before the S wave that an event still counts down to.
    arrival: first.arrival ?? alike.find((t) => t.alarmed && t.arrival > now())?.arrival ?? null,
    unanswered: alike.flatMap((threat) => threat.unanswered),
    siren: alike.some((threat) => threat.siren),
    sirenUnanswered: alike.some((threat) => threat.sirenUnanswered),
  };
}

export const isAnswered = (threat) => !threat.unanswered.length && !threat.sirenUnanswered;

// What a site still owes. An answer counts at once, before the hub's list has caught up with it.
export function owedAt(id) {
  const own = (items) => items.filter(({ site }) => site === id);
  return {
    damage: own(feed.owed.damage),
    inspections: own(feed.owed.inspections),
    warnings: own(feed.owed.warnings)
      .filter((warning) => seconds(warning.since) > acknowledgedAt(warning.event_id, id)),
  };
}

// One place is one witness: until the hub has an earthquake, a box's alarm may be a gate or a lorry.
export const isUnconfirmed = (siren) => !inProgress().some((event) =>
  event.report && !isCancelled(event) && event.mode === siren.mode &&
  siren.since > event.began - SAME_SHAKING_S && siren.since < event.began + WAVES_PASS_S);

// The hub has alarmed one site on the word of that site's own boxes, and found no earthquake.
export function isOnePlace({ report, alarms }) {
  const [alarm] = alarms.values();
  const site = config.sites.find(({ id }) => id === alarm?.site);
  return !report && alarms.size === 1 && (alarm.basis === "measured" || (site && sirensAt(site).length > 0));
}

const modesInProgress = () =>
  [...inProgress().filter((event) => !isCancelled(event)), ...recentSirens()].map(({ mode }) => mode);

export const somethingReal = () => modesInProgress().includes("live");

// The mode to proclaim: anything real in progress, if only one box's siren, outranks any exercise.
export const shownMode = () => (somethingReal() ? "live" : modesInProgress()[0] ?? config.mode);

// Why no alarm could reach this page now, or null if one could.
export function blindness() {
  if (feed.link !== "up") return feed.link;
  const stopped = ["engine", "broker"].find((code) => feed.status?.problems.includes(code));
  return stopped ?? (feed.stations.some(({ state }) => state === "ok") ? null : "stations");
}
