// Times are shown in the hub's zone, so that everyone on a call reads the same clock.

import { config } from "./api.js";
import { h, tag } from "./dom.js";
import { either, language, t } from "./language.js";

export const seconds = (time) => (typeof time === "string" ? Date.parse(time) / 1000 : time);

const calendars = {};

// The wall-clock time in the hub's zone, as 2024-07-28T11:35:10.
function localIso(time) {
  calendars[config.timezone] ??= new Intl.DateTimeFormat("sv-SE", {
    timeZone: config.timezone, dateStyle: "short", timeStyle: "medium",
  });
  return calendars[config.timezone].format(seconds(time) * 1000).replace(" ", "T");
}

export const zoneOffsetS = (time) => seconds(`${localIso(time)}Z`) - Math.floor(time);

export function fromLocal(text) {
  const asUtc = seconds(`${text}Z`);
  return new Date((asUtc - zoneOffsetS(asUtc - zoneOffsetS(asUtc))) * 1000).toISOString();
}

export const format = {
  number: (value, digits = 1) =>
    value == null ? "–" : value.toFixed(digits).replace(/^-(?=[0.]+$)/, "").replace("-", "−"),
  signed: (value, digits) => format.number(value, digits).replace(/^(?=\d)/, "+"),
  isoDate: (time) => localIso(time).slice(0, 10),
  date(time) {
    const day = format.isoDate(time);
    return language === "vi" ? day.split("-").reverse().join("/") : day;
  },
  clock: (time, digits = 0) =>
    localIso(time).slice(11) +
    (digits ? new Date(seconds(time) * 1000).toISOString().slice(19, 20 + digits) : ""),
  time: (time) => `${format.date(time)} ${format.clock(time)}`,
  zone() {
    const minutes = Math.round(zoneOffsetS(Date.now() / 1000) / 60);
    const [hours, rest] = [Math.floor(Math.abs(minutes) / 60), Math.abs(minutes) % 60];
    return minutes ? `UTC${minutes < 0 ? "−" : "+"}${hours}${rest ? `:${rest}` : ""}` : "UTC";
  },
  ago(age) {
    const [size, key] = [[86400, "daysAgo"], [3600, "hoursAgo"], [60, "minutesAgo"]]
      .find(([unit]) => age >= 2 * unit) ?? [1, "secondsAgo"];
    return t(key, { n: Math.max(0, Math.floor(age / size)) });
  },
  position: ({ latitude, longitude }) =>
    `${Math.abs(latitude).toFixed(3)}°${t(latitude < 0 ? "south" : "north")} ` +
    `${Math.abs(longitude).toFixed(3)}°${t(longitude < 0 ? "west" : "east")}`,
  gal: (value) => format.number(value, value >= 10 ? 0 : value >= 1 ? 1 : 2),
  error: (value, digits) => (value ? ` ± ${format.number(value, digits)}` : ""),
};

export const scale = (n) => config.intensities[n - 1];
export const intensityName = (n) => either([scale(n).name.vi, scale(n).name.en]);

export const intensity = (n) =>
  h("span", {
    class: "intensity",
    title: `MSK-64 ${scale(n).roman}: ${intensityName(n)}`,
    style: { background: scale(n).colour, color: n > 8 ? "#fff" : "#14202b" },
  }, scale(n).roman);

export const place = (event) => event.place[language].replace(/^./, (first) => first.toUpperCase());

// What is known of an event that has alarms but no location.
export const unlocated = (alarms) =>
  t(alarms.some(({ method, basis }) => method === "shaking" || basis === "measured")
    ? "unlocated" : "suspected");

export const shakingGal = ({ pga_gal: gal, lower_bound: least, upper_bound: most }) =>
  `${least ? "≥\u00a0" : most ? "<\u00a0" : ""}${format.gal(gal)}\u00a0gal`;

export const siteLink = (id) => `#/site/${encodeURIComponent(id)}`;

export const reportLink = ({ event_id: id, site }) =>
  `#/report/${encodeURIComponent(id)}?${new URLSearchParams({ site })}`;

// How a stored report's PGA is bounded.
export const bounds = (report) => ({
  lower_bound: report.pga_high_gal == null && report.pga_gal > 0,
  upper_bound: report.caveats.includes("quiet"),
});

export const siteName = (id) => config.sites.find((site) => site.id === id)?.name || id;

export const modeTag = (mode) => mode !== "live" && tag(mode, t(`mode.${mode}`));

export function statusTag(report) {
  if (report.merged_into) return tag("", t("status.merged"));
  const later = report.reviewed ? "reviewed" : report.revision && "second_pass";
  const status = (report.status !== "cancelled" && later) || report.status;
  const type = report.event_type && report.event_type !== "earthquake" ? ` · ${t(`type.${report.event_type}`)}` : "";
  return tag(status, t(`status.${status}`) + type + (report.late ? ` · ${t("status.late")}` : ""));
}
