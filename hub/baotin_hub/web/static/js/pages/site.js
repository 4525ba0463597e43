// One site on a whole screen, to be read across a control room or on a phone.

import { config, get } from "../api.js";
import { card, fill, h, icon, patch } from "../dom.js";
import { feed, inProgress, isCancelled, mostUrgent, now } from "../feed.js";
import {
  bounds, format, intensity, modeTag, place, reportLink, seconds, shakingGal, siteLink,
} from "../format.js";
import { language, t } from "../language.js";
import { blindness, fromEvent, outlook, owedAt } from "../outlook.js";
import { dueSound, hearOnly, silence, soundIsOn, toggleSound } from "../sound.js";
import { acknowledgement, owedRows, shockName } from "./owed.js";

const RELOAD_S = 5; // the feed does not announce reports
const NEWS_S = 600; // how long shaking for which nothing is owed stays on the screen
const INSPECTIONS = ["none", "visual", "detailed"];

const due = (felt) => (felt.settled ? 0 : Math.max(0, INSPECTIONS.indexOf(felt.inspection)));
const headline = (text) => h("h2", {}, text);
const line = (...children) => h("p", {}, children);

const figure = (felt) => h("div", { class: `figure ${felt.basis}` }, intensity(felt.intensity),
  h("span", {}, t(`basis.${felt.basis}`), " · ", shakingGal(felt)));

function source(id) {
  const report = feed.events.get(id)?.report;
  return report && !isCancelled({ report }) &&
    `${shockName({ ...report, time: report.origin_time })} · ${place(report)}`;
}

function alarmView(site, threat) {
  const left = Math.ceil(threat.arrival - now());
  const action = site.actions[threat.level][language];
  const state = threat.arrival === null ? "ownSiren" : threat.passed ? "arrived" : "shakingNow";
  return [threat.level, threat.mode, [
    headline(t(`level.${threat.level}`)),
    h("div", { class: "figures" },
      left > 0
        ? h("div", { class: "figure", role: "timer" }, h("b", {}, left),
          h("span", {}, t(left === 1 ? "secondToS" : "secondsToS")))
        : h("div", { class: "figure" }, h("strong", {}, t(state))),
      figure(threat)),
    h("p", { class: action.length > 120 ? "action long" : "action" }, action),
    h("p", { class: "detail" }, threat.lowered && `${t("lowered")} · `,
      source(threat.eventId) || (threat.eventId ? t("notLocated") : threat.unconfirmed && t("unconfirmedShaking"))),
    h("div", { class: "buttons" }, acknowledgement(site, threat),
      dueSound() && soundIsOn() &&
        h("button", { onclick: silence, "data-key": "silence" }, t("silence"))),
  ]];
}

// Until the report is made, a level that may still rise is not given as the last word.
function afterView(felt) {
  const open = !felt.inspection || (felt.inspection === "none" && felt.lower_bound);
  const inspection = open ? "pending" : felt.settled ? "done" : felt.inspection;
  return [`after ${inspection}`, felt.mode, [
    headline(t(`screen.inspection.${inspection}`)),
    h("div", { class: "figures" }, figure(felt)),
    line(source(felt.eventId) || (felt.time && shockName(felt))),
    h("div", { class: "buttons" }, felt.stored
      ? h("a", { class: "button", href: reportLink(felt) }, t("screen.report"))
      : h("span", { class: "detail" }, t("screen.reportComing"))),
  ]];
}

const blindView = (why) => [why === "connecting" ? "waiting" : "blind", "live", [
  headline(t({ connecting: "link.connecting", lost: "lostTitle" }[why] ?? "screen.blind")),
  why !== "connecting" && [
    h("p", { class: "action" }, t("screen.noAlarms")),
    line(why === "lost"
      ? feed.heardAt && t("screen.since", { time: format.clock(feed.heardAt) })
      : t(why === "stations" ? "screen.noStations" : `problem.${why}`)),
  ],
]];

const ownBoxes = (site) => feed.stations.filter(({ code }) => site.stations.includes(code));

function calmView(site, threat) {
  const working = feed.stations.filter(({ state }) => state === "ok").length;
  const weakened = ownBoxes(site).some(({ state }) => state !== "ok") ||
    working < feed.stations.length / 2 || !feed.status.ok;
  const withdrawn = inProgress().find((event) => event.alarms.get(site.id)?.level === "cancel");
  const ended = withdrawn?.report && !isCancelled(withdrawn);
  const unanswered = owedAt(site.id).warnings.length > 0;
  return [weakened ? "weakened" : unanswered ? "after" : "calm", (threat ?? withdrawn)?.mode ?? config.mode, [
    headline(t(ended ? "screen.ended" : withdrawn ? "screen.withdrawn" : "level.none")),
    ended && line(t("screen.weaker")),
    h("p", { class: "action" }, t(weakened ? "screen.weakened" : "screen.watching")),
    threat && line([source(threat.eventId), `${t(`basis.${threat.basis}`)}: ${shakingGal(threat)}`]
      .filter(Boolean).join(" · ")),
  ]];
}

const ofReport = (report) => ({
  ...report, ...bounds(report), stored: true, eventId: report.event_id,
  settled: report.inspection !== "none" && !report.due_by,
});

// The recent shaking to show once its alarm is over: real before drill, then the most that is due.
function aftermath(site, threat, reports) {
  const stored = reports.map(ofReport);
  const fresh = [...feed.events.values()].filter((event) => !isCancelled(event) && !event.merged)
    .map((event) => ({ ...fromEvent(event, site.id), time: event.began }))
    .filter((felt) => felt.level === "ended" || (felt.passed && felt.inspection !== "none"))
    .filter(({ eventId }) => !stored.some((report) => report.eventId === eventId));
  const siren = threat?.level === "ended" && !threat.eventId &&
    !stored.some((report) => now() - seconds(report.time) < 180) && [threat];
  const age = (felt) => now() - seconds(felt.time);
  const shown = [...stored, ...fresh, ...(siren || [])]
    .filter((felt) => due(felt) || !felt.caveats?.includes("withdrawn"))
    .filter((felt) => age(felt) < NEWS_S);
  return mostUrgent(shown, (felt) => [felt.mode === "live", due(felt), -age(felt)])[0];
}

// Damage or an inspection holds the screen until it is dealt with, whatever shocks follow.
function owedView(site, reports, recent) {
  const { damage, inspections } = owedAt(site.id);
  const worst = damage[0] ?? inspections.find((each) => each.inspection === "detailed") ?? inspections[0];
  const state = damage.length ? "damage" : worst?.inspection;
  if (!worst || (!damage.length && recent && due(recent) > due(worst))) return undefined;
  const report = reports.find((each) => each.event_id === worst.event_id);
  return [`after ${state}`, config.mode, [
    headline(t(damage.length ? "owed.damage" : `screen.inspection.${state}`)),
    report && h("div", { class: "figures" }, figure(ofReport(report))),
    h("div", { class: "buttons" },
      h("a", { class: "button", href: reportLink(worst) }, t("screen.report"))),
  ]];
}

function view(site, threat, reports) {
  if (threat?.alarmed) return alarmView(site, threat);
  if (blindness()) return blindView(blindness());
  const felt = aftermath(site, threat, reports);
  return owedView(site, reports, felt) ?? (felt ? afterView(felt) : calmView(site, threat));
}

// Under every state. During an alarm the button is with the alarm, and only other work is listed.
function stillOwed(site, threat) {
  const rows = owedRows(site.id, { warnings: !threat?.alarmed });
  return rows.length > 0 && h("div", { class: "owed-rows", "data-key": "owed" }, rows,
    !threat?.alarmed && acknowledgement(site));
}

function footer(site) {
  const working = feed.stations.filter(({ state }) => state === "ok").length;
  return h("footer", {}, feed.link === "up" && [
    h("span", {}, t("stationsWorking", { n: working, of: feed.stations.length })),
    ownBoxes(site).map(({ code, state }) =>
      h("span", { class: state === "ok" ? "" : "fault" }, `${code}: ${t(`state.${state}`)}`)),
  ], !soundIsOn() &&
    h("button", { id: "unmute", onclick: toggleSound }, icon("silent"), t("soundOff")));
}

// A screen that has gone to sleep shows no alarm. Browsers allow this only over HTTPS.
function keepAwake(signal) {
  let lock = null;
  const take = async () => (lock = await navigator.wakeLock?.request().catch(() => null));
  document.addEventListener("visibilitychange", take, { signal });
  signal.addEventListener("abort", () => lock?.release());
  take();
}

const toggleFullScreen = () =>
  (document.fullscreenElement ? document.exitFullscreen() : document.documentElement.requestFullscreen());

export function sitePage(root, { argument: id, follow, signal }) {
  const site = config.sites.find((each) => each.id === id);
  if (!site) {
    root.classList.replace("screen", "screens");
    return fill(root, card(t("screen.choose"), id && h("p", { class: "problem" }, t("screen.unknown", { id })),
      config.sites.map((each) => h("a", { href: siteLink(each.id) }, each.name || each.id))));
  }
  let [reports, askedAt] = [[], -Infinity];
  hearOnly(id);
  signal.addEventListener("abort", () => hearOnly(null));
  keepAwake(signal);

  async function loadReports() {
    askedAt = Infinity;
    reports = await get(`sites/${encodeURIComponent(id)}/reports`, { limit: 50 }).catch(() => reports);
    askedAt = now();
  }

  function draw() {
    const threat = outlook(id);
    const [state, mode, content] = view(site, threat, reports);
    root.className = `page screen ${state} in-${mode}`;
    patch(root,
      h("div", { class: "top" }, h("h1", {}, site.name || id), modeTag(mode),
        document.fullscreenEnabled && h("button", {
          onclick: toggleFullScreen, title: t("fullScreen"), "aria-label": t("fullScreen"),
        }, icon("frame"))),
      h("div", { class: "state", "data-key": state }, content, stillOwed(site, threat),
        mode !== config.mode && mode !== "live" && line(t(`banner.${mode}`))), footer(site));
    if (feed.link === "up" && now() - askedAt > RELOAD_S) loadReports();
  }

  follow((kind) => {
    if (kind === "owed") askedAt = -Infinity;
    if (kind !== "peak" && kind !== "pick") draw();
  });
  draw();
}
