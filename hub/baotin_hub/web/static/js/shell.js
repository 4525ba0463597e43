// The header and the banners, which every page shares.

import { signIn, signOut } from "./actions.js";
import { config, session } from "./api.js";
import { h, icon, patch, segments } from "./dom.js";
import { feed, inProgress, isCancelled, now, outlook } from "./feed.js";
import { format, intensity, modeTag, siteName } from "./format.js";
import { language, t } from "./language.js";
import { soundIsOn, toggleSound } from "./sound.js";

function header(pages, current, chooseLanguage) {
  const sound = t(soundIsOn() ? "soundOn" : "soundOff");
  const health = feed.link !== "up" ? feed.link : feed.status?.ok ? feed.status.role : "degraded";
  return [
    h("a", { class: "brand", href: "#/live" },
      h("img", { src: "static/icon.svg", alt: "" }),
      h("span", {}, h("b", {}, "Baotin"), h("small", {}, config.title || t("tagline")))),
    h("nav", {}, pages.filter((page) => page.title).map((page) =>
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

// On the other pages, the strongest alarm follows the reader.
function alarmStrip() {
  const [site, threat] = config.sites.map(({ id }) => [id, outlook(id)])
    .filter(([, each]) => each?.alarm)
    .sort(([, a], [, b]) =>
      (b.event.mode === "live") - (a.event.mode === "live") || b.intensity - a.intensity)[0] ?? [];
  if (!threat) return null;
  const left = Math.ceil(threat.arrival - now());
  return h("a", { class: `banner strip ${threat.level}`, href: "#/live" },
    modeTag(threat.event.mode), h("b", {}, t(`level.${threat.level}`)), siteName(site),
    intensity(threat.intensity), h("b", {}, left > 0 ? `${left} ${t("seconds")}` : t("arrived")));
}

// The mode to proclaim: a real earthquake in progress outranks any exercise.
export function shownMode() {
  const modes = inProgress().filter((event) => !isCancelled(event)).map((event) => event.mode);
  return modes.includes("live") ? "live" : modes[0] ?? config.mode;
}

export function drawShell(pages, current, chooseLanguage) {
  const mode = shownMode();
  const problems = feed.link === "up" ? feed.status?.problems ?? [] : [];
  const since = feed.heardAt ? t("lostSince", { time: format.clock(feed.heardAt) }) : t("lostText");
  Object.assign(document.body.dataset, { link: feed.link, mode, page: current });
  patch(document.querySelector("header"), header(pages, current, chooseLanguage));
  patch(document.querySelector("#banners"),
    feed.link === "lost" && banner("lost", t("lostTitle"), since),
    problems.length > 0 &&
      banner("lost", t("hubProblem"), problems.map((code) => t(`problem.${code}`)).join(" ")),
    mode !== "live" && banner(mode, t(`mode.${mode}`), t(`banner.${mode}`)),
    current !== "live" && alarmStrip());
  const level = config.sites.map(({ id }) => outlook(id)?.level).sort()
    .find((each) => each === "warning" || each === "watch");
  document.title = [
    feed.link === "lost" && t("lostTitle"), mode !== "live" && t(`mode.${mode}`),
    level && t(`level.${level}`), config.title, "Baotin",
  ].filter(Boolean).join(" · ");
}
