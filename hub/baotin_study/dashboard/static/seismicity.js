// Rate, magnitudes, b-value and depths over time, each with the water level alongside.

const PERIODS_DAYS = [7, 30, 90, 365];
const WATER_COLOURS = [0, 2, 4];
const chosen = { days: "", min_magnitude: "", origin: "all" }; // kept while the tab is open

export const seismicityPage = ({ t, h, get, chart, card, field, format }) => {
  function tiles(data) {
    const tile = (value, label) =>
      h("div", { class: "card tile" }, h("b", {}, value), h("span", {}, label));
    const pair = (values, sign, digits) =>
      values ? values.map((value) => format.number(value, digits)).join(sign) : "–";
    return h("div", { class: "tiles" },
      tile(String(data.count), t("study.count")),
      tile(format.number(data.largest, 1), t("study.largest")),
      tile(pair(data.b, " ± ", 2),
        data.b ? t("study.bFrom", { mc: format.number(data.mc, 1) }) : t("study.b")),
      tile(pair(data.layer_km, " – ", 1), t("study.layer")));
  }

  function charts(data) {
    const water = data.water.map(({ reservoir, points }, index) => ({
      kind: "line", axis: "y2", name: reservoir || t("study.water"), points,
      colour: WATER_COLOURS[index % WATER_COLOURS.length],
    }));
    // Unseen points give every chart the same span of time, so that they read one above another.
    const ends = [data.start, data.end, data.rate[0][0], data.rate.at(-1)[0]];
    const panel = (title, y, series) => card(t(title), chart({
      x: { time: true },
      y,
      y2: water.length ? { label: t("study.waterAxis") } : undefined,
      series: [
        ...series,
        ...water,
        ...ends.map((time) => ({ kind: "line", points: [[time, series[0].points[0]?.[1]]] })),
      ],
    }));
    const dots = (column) => ({
      kind: "dots",
      colour: 1,
      name: data.events.length < data.count
        ? t("study.shown", { n: data.events.length }) : t("study.earthquake"),
      points: data.events.map((e) => [e[0], e[column]]).filter(([, value]) => value != null),
    });
    const perStep = t(data.step_days === 1 ? "study.perDay" : "study.perDays", { n: data.step_days });
    return [
      panel("study.rate", { label: perStep },
        [{ kind: "bars", colour: 1, name: t("study.count"), points: data.rate }]),
      panel("study.magnitude", { label: "M" }, [dots(1)]),
      data.b_over_time.length > 1
        ? panel("study.b", { label: "b" }, [
          { kind: "band", colour: 1, name: t("study.bError"),
            points: data.b_over_time.map(([time, b, error]) => [time, b - error, b + error]) },
          { kind: "line", colour: 1, name: t("study.bWindow", { n: data.b_window }),
            points: data.b_over_time.map(([time, b]) => [time, b]) },
        ])
        : card(t("study.b"), h("p", { class: "empty" }, t("study.bFew", { n: data.b_window }))),
      panel("study.depth", { label: t("study.depthKm"), down: true },
        [dots(2), { kind: "line", colour: 3, name: t("study.median"), points: data.depth_km }]),
    ];
  }

  return async (root) => {
    const results = h("div", { class: "stack" });
    const draw = (data) => results.replaceChildren(
      ...data.problems.map((why) => h("p", { class: "problem" }, t("study.unread", { why }))),
      ...(data.count
        ? [tiles(data), ...charts(data)]
        : [card(null, h("p", { class: "empty" }, t("study.none")))]),
      ...data.notes.map((note) => h("p", { class: "note" }, note)));

    let asked = 0;
    async function onchange({ target }) {
      if (!target.reportValidity()) return;
      chosen[target.name] = target.value;
      const turn = ++asked;
      try {
        const data = await get("study/seismicity", chosen);
        if (turn === asked) draw(data);
      } catch (error) {
        if (turn === asked) results.replaceChildren(h("p", { class: "problem" }, error.message));
      }
    }
    const choice = (name, options) => h("select", { name, onchange }, options.map(([value, text]) =>
      h("option", { value, selected: String(value) === chosen[name] }, text)));

    const first = await get("study/seismicity", chosen);
    root.append(
      h("h1", {}, t("study.heading")),
      card(null, h("div", { class: "filters" },
        field(t("study.period"), choice("days",
          [["", t("study.whole")], ...PERIODS_DAYS.map((n) => [n, t("study.days", { n })])])),
        field(t("study.least"), h("input", {
          name: "min_magnitude", type: "number", min: -5, max: 10, step: 0.1,
          value: chosen.min_magnitude, onchange,
        })),
        first.has_file && field(t("study.origin"), choice("origin",
          ["all", "hub", "file"].map((key) => [key, t(`study.origin.${key}`)]))))),
      results);
    draw(first);
  };
};
