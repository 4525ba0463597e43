// The header and the banners, which every page shares.

import { signIn, signOut } from "./actions.js";
import { config, get, may, session } from "./api.js";
import { h, icon, patch, segments } from "./dom.js";
import { feed, inForce, mostUrgent, now, rank, recentSirens } from "./feed.js";
import { format, intensity, modeTag, siteName } from "./format.js";
import { language, t } from "./language.js";
import { outlook, shownMode, somethingReal } from "./outlook.js";
import { soundIsOn, toggleSound } from "./sound.js";

// With these the hub still warns, by the last files that were good.
const FILE_FAULTS = ["settings", "station_list", "restart", "map", "disk", "backup"];
const CAUSES_EVERY_S = 5;
let [causes, causesAt] = [{}, -Infinity];

function header(pages, current, chooseLanguage) {
  const sound = t(soundIsOn() ? "soundOn" : "soundOff");
  const health = feed.link !== "up" ? feed.link : feed.status?.ok ? feed.status.role : "degraded";
  return [
    h("a", { class: "brand", href: "#/live" },
      h("img", { src: "static/icon.svg", alt: "" }),
      h("span", {}, h("b", {}, "Baotin"), h("small", {}, config.title || t("tagline")))),
    h("nav", {}, pages.filter((page) => page.title && (!page.role || may(page.role))).map((page) =>
      h("a", { href: `#/${page.id}`, "aria-current": page.id === current && "page" },
        t(page.title)))),
    h("div", { class: `clock ${health}` },
      h("b", {}, format.clock(now()), h("small", {}, ` ${format.zone()}`)),
      h("small", { id: "link" }, t(`link.${health}`))),
    h("button", {
      id: "sound", class: soundIsOn() ? "" : "attention", onclick: toggleSound, "aria-label": sound,
    }, icon(soundIsOn() ? "sound" : "silent"), h("span", {}, sound)),
    segments([["vi", "VI"], ["en", "EN"]], language, chooseLanguage),
    h("button", {
      id: "account",
      "aria-label": session.operator ?? t("signIn"),
      onclick: () => (session.operator ? signOut() : signIn()),
    }, icon("user"), h("span", {}, session.operator ?? t("signIn"))),
  ];
}

const banner = (kind, title, text) =>
  h("div", { class: `banner ${kind}`, role: "alert", "data-key": kind },
    h("b", {}, title), h("span", {}, text));

// Every alarm in force, the most urgent first: sites, and sirens of boxes that stand at none.
function alarms() {
  const sites = config.sites.map(({ id }) => ({ ...outlook(id), name: siteName(id) }));
  const lone = recentSirens().filter(inForce)
    .filter(({ station }) => !config.sites.some((site) => site.stations.includes(station)))
    .map((siren) => ({ ...siren, name: siren.station, basis: siren.cause === "pga" ? "measured" : "forecast" }));
  return mostUrgent([...sites.filter(({ alarmed }) => alarmed), ...lone],
    (each) => [each.mode === "live", Boolean(each.alarmed), rank(each), each.intensity]);
}

// On the other pages, the strongest alarm follows the reader.
function alarmStrip(threat) {
  const left = Math.ceil(threat.arrival - now());
  return h("a", { class: `banner strip ${threat.level}`, href: "#/live" },
    modeTag(threat.mode), h("b", {}, t(`level.${threat.level}`)), threat.name,
    intensity(threat.intensity), t(`basis.${threat.basis}`),
    h("b", {}, left > 0 ? `${left} ${t("seconds")}` : t(threat.arrival == null ? "ownSiren" : "arrived")));
}

// On every page, until someone closes it.
function damageBanner() {
  const names = [...new Set(feed.owed.damage.map(({ site }) => siteName(site)))];
  return names.length > 0 &&
    h("a", { class: "banner damage", role: "alert", href: "#/reports", "data-key": "damage" },
      modeTag(config.mode), h("b", {}, t("owed.damage")), h("span", {}, names.join(", ")));
}

// The causes quote the files, so they are for those who are signed in.
function fileBanner(codes) {
  if (may("operator") && now() - causesAt > CAUSES_EVERY_S) {
    causesAt = now();
    get("faults").then((found) => (causes = found), () => {});
  }
  return h("div", { class: "banner files", role: "alert", "data-key": "files" },
    codes.map((code) => h("span", {}, t(`problem.${code}`), " ",
      may("operator") && causes[code] && h("code", {}, causes[code]))),
    !session.operator && h("span", {}, t("signInForCause")));
}

function lostBanner() {
  if (!config.public && !session.operator) {
    return banner("lost", t("lostTitle"),
      [t("closedToStrangers"), " ", h("button", { onclick: signIn }, t("signIn"))]);
  }
  return banner("lost", t("lostTitle"),
    feed.heardAt ? t("lostSince", { time: format.clock(feed.heardAt) }) : t("lostText"));
}

export function drawShell(pages, current, chooseLanguage) {
  // Other pages may show a real earthquake of the past, so there a drill has only its strip.
  const mode = current === "live" || somethingReal() ? shownMode() : config.mode;
  const [worst] = alarms();
  const problems = feed.link === "up" ? feed.status?.problems ?? [] : [];
  const [files, faults] = [true, false].map((wanted) =>
    problems.filter((code) => FILE_FAULTS.includes(code) === wanted));
  Object.assign(document.body.dataset, { link: feed.link, mode, page: current, real: somethingReal() });
  patch(document.querySelector("header"), header(pages, current, chooseLanguage));
  patch(document.querySelector("#banners"),
    feed.link === "lost" && lostBanner(),
    faults.length > 0 &&
      banner("lost", t("hubProblem"), faults.map((code) => t(`problem.${code}`)).join(" ")),
    files.length > 0 && !worst && fileBanner(files),
    damageBanner(),
    mode !== "live" && banner(mode, t(`mode.${mode}`), t(`banner.${mode}`)),
    current !== "live" && worst && alarmStrip(worst));
  const titleMode = worst?.mode ?? mode;
  document.title = [
    feed.link === "lost" && t("lostTitle"), titleMode !== "live" && t(`mode.${titleMode}`),
    worst && t(`level.${worst.level}`), feed.owed.damage.length > 0 && t("owed.damage"), config.title, "Baotin",
  ].filter(Boolean).join(" · ");
}
