// The cards of the sites and of the boxes' own sirens, on the live page.

import { config } from "../api.js";
import { h, icon, tag } from "../dom.js";
import { inForce, inProgress, mostUrgent, now, rank, recentSirens } from "../feed.js";
import { intensity, intensityName, modeTag, shakingGal, siteLink } from "../format.js";
import { t } from "../language.js";
import { blindness, isUnconfirmed, outlook, sirenShaking } from "../outlook.js";
import { siteSounds, toggleSite } from "../sound.js";
import { acknowledgement } from "./owed.js";

function siteCard(site, threat) {
  const name = site.name || site.id;
  const left = Math.ceil(threat?.arrival - now());
  const sounds = siteSounds(site.id);
  const level = threat?.level ?? "none";
  const unknown = !threat && blindness();
  return h("section", { class: `site ${threat?.level ?? "quiet"}`, "data-key": site.id },
    h("div", { class: "about" },
      h("a", { class: "name", href: siteLink(site.id), title: t("siteScreen") }, name),
      h("div", { class: "level" },
        t(unknown ? "level.unknown" : `level.${level}`),
        h("button", {
          class: "bare", "aria-pressed": String(sounds), onclick: () => toggleSite(site.id),
          title: t("siteSound", { name }), "aria-label": t("siteSound", { name }),
        }, icon(sounds ? "sound" : "silent")),
        threat?.alarmed && acknowledgement(site, threat, { class: "small" })),
      threat && h("small", {}, modeTag(threat.mode), threat.siren && `${t("ownSiren")} · `,
        threat.lowered && `${t("lowered")} · `,
        `${intensityName(threat.intensity)} · ${shakingGal(threat)}`)),
    threat && h("div", { class: `expected ${threat.basis}` },
      intensity(threat.intensity), h("small", {}, t(`basis.${threat.basis}`))),
    left > 0 && h("div", { class: "countdown", role: "timer" },
      h("b", {}, left), h("small", {}, t(left === 1 ? "secondToS" : "secondsToS"))));
}

// The sites that are under alarm, a real one before a drill, or else those that are not.
export const siteCards = (alarmed) => mostUrgent(
  config.sites.map((site) => [site, outlook(site.id)])
    .filter(([, threat]) => Boolean(threat?.alarmed) === alarmed),
  ([, threat]) => (threat?.alarmed ? [threat.mode === "live", rank(threat)] : [0, 0]),
).map(([site, threat]) => siteCard(site, threat));

function sirenTag(siren, mixed) {
  const site = config.sites.find(({ stations }) => stations.includes(siren.station));
  return tag(inForce(siren) ? siren.level : "", [
    mixed && `${t(`mode.${siren.mode}`)} · `, site && `${site.name || site.id} · `,
    `${siren.station} · ${shakingGal(sirenShaking(siren))}, `,
    t(`basis.${sirenShaking(siren).basis}`).toLowerCase(),
  ]);
}

// While an exercise is on, a real siren is named as real.
export function sirenCard() {
  const sirens = recentSirens();
  const mixed = [config, ...sirens, ...inProgress()].some(({ mode }) => mode !== "live");
  const unconfirmed = sirens.every(isUnconfirmed);
  return sirens.length > 0 && h("section", { class: "card onsite", "data-key": "onsite" },
    h("h2", {}, t(unconfirmed ? "unconfirmedShaking" : "onsiteAlarms")),
    h("div", { class: "tags" }, sirens.map((siren) => sirenTag(siren, mixed))),
    unconfirmed && h("small", {}, t("unconfirmedNote")));
}
