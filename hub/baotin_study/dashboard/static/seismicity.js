// Whether the swarm is growing, moving or following the water: the findings, then their charts.

import { reservoirsCard } from "./reservoirs.js";

const PERIODS_DAYS = [7, 30, 90, 365];
const [DATES, CIRCLE] = ["dates", "(circle)"]; // choices that show more fields
// Kept while the tab is open.
const chosen = {
  reservoir: "", period: "", start: "", end: "", area: "", latitude: "", longitude: "",
  radius_km: "20", min_magnitude: "", origin: "all",
};

function query(language) {
  const { period, start, end, area, latitude, longitude, radius_km: radius, ...rest } = chosen;
  const circle = latitude && longitude && radius ? { latitude, longitude, radius_km: radius } : {};
  return {
    ...rest, language,
    ...(period === DATES ? { start, end } : { days: period }),
    ...(area === CIRCLE ? circle : { district: area }),
  };
}

export const seismicityPage = (kit) => {
  const { t, either, h, fill, get, address, chart, card, field, format } = kit;

  function tiles(data) {
    const tile = (value, label) =>
      h("div", { class: "card tile" }, h("b", {}, value), h("span", {}, label));
    const pair = (values, sign, digits) =>
      values ? values.map((value) => format.number(value, digits)).join(sign) : "–";
    return h("div", { class: "tiles" },
      tile(String(data.count), t("study.count")),
      tile(format.number(data.largest, 1), t("study.largest")),
      tile(pair(data.b_positive, " ± ", 2), t("study.b")),
      tile(pair(data.layer_km, " – ", 1), t("study.layer")));
  }

  const finding = ({ question, answer, details, colour }) =>
    h("section", { class: `card finding ${colour}` },
      h("h2", {}, question), h("p", {}, answer),
      details.length > 0 && h("details", {}, h("summary", {}, t("study.details")),
        h("ul", { class: "findings" }, details.map((text) => h("li", {}, text)))));

  const chartGroup = ({ title, charts }) => card(title, h("div", { class: "charts" },
    charts.map((one, index) => h("div",
      { class: index === 0 && (one.sameScale || charts.length % 2) ? "whole" : null },
      chart(one)))));

  function filters(data, onchange) {
    const choice = (label, name, options) => field(t(label), h("select", { name, onchange },
      options.map(([value, text]) =>
        h("option", { value, selected: String(value) === chosen[name] }, text))));
    const input = (label, name, attributes) =>
      field(t(label), h("input", { name, value: chosen[name], onchange, ...attributes }));
    const number = (label, name, min, max) =>
      input(label, name, { type: "number", min, max, step: "any" });
    const named = data.reservoirs.filter(({ id }) => id);
    return [
      named.length > 0 && choice("study.reservoir", "reservoir",
        [["", t("study.all")], ...named.map(({ id, name }) => [id, name])]),
      choice("study.period", "period", [
        ["", t("study.whole")], ...PERIODS_DAYS.map((n) => [n, t("study.days", { n })]),
        [DATES, t("study.dates")],
      ]),
      h("div", { class: "more", "data-with": "period" },
        input("study.start", "start", { type: "date", min: "1900-01-01" }),
        input("study.end", "end", { type: "date", min: "1900-01-01" })),
      choice("study.area", "area", [
        ["", t("study.all")], [CIRCLE, t("study.circle")],
        ...data.districts.map((name) => [name, name]),
      ]),
      h("div", { class: "more", "data-with": "area" },
        number("study.latitude", "latitude", -90, 90),
        number("study.longitude", "longitude", -180, 180),
        number("study.radius", "radius_km", 0.1, 2000)),
      number("study.least", "min_magnitude", -5, 10),
      data.has_file && choice("study.origin", "origin",
        ["all", "hub", "file"].map((key) => [key, t(`study.origin.${key}`)])),
    ];
  }

  return async (root, { query: inAddress }) => {
    const language = either(["vi", "en"]);
    const [results, form] = [h("div", { class: "stack" }), h("div", { class: "filters" })];
    const print = h("a", { class: "button", target: "_blank" }, t("study.report"));
    const status = h("span", { class: "note", role: "status" });
    let asked = 0;

    async function load() {
      const turn = ++asked;
      print.href = address("study/swarm.html", query(language));
      for (const part of form.querySelectorAll(".more")) {
        part.hidden = ![DATES, CIRCLE].includes(chosen[part.dataset.with]);
      }
      status.textContent = t("study.working");
      const shown = await get("study/swarm", query(language)).then((data) => [
        data.problems.map((why) => h("p", { class: "problem" }, t("study.unread", { why }))),
        tiles(data),
        h("div", { class: "columns even" }, data.findings.map(finding)),
        data.charts.map(chartGroup),
        data.notes.map((note) => h("p", { class: "note" }, note)),
      ], (error) => h("p", { class: "problem" }, error.message));
      if (turn !== asked) return;
      status.textContent = "";
      fill(results, shown);
    }

    function onchange({ target }) {
      if (!target.checkValidity()) return;
      chosen[target.name] = target.value;
      load();
    }

    const now = await get("study/reservoirs");
    const wanted = inAddress.get("reservoir") ?? chosen.reservoir;
    chosen.reservoir = now.reservoirs.some(({ id }) => id === wanted) ? wanted : "";
    fill(form, filters(now, onchange));
    fill(root,
      h("div", { class: "title" }, h("h1", {}, t("study.heading")),
        h("div", { class: "buttons" }, status, print)),
      now.reservoirs.length > 0 && reservoirsCard(kit, now.reservoirs, load),
      card(null, form), results);
    await load();
  };
};
