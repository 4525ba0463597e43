// An event's records, nearest station first, each scaled to its own peak, with the picks.

import { responsive, multiples, roundStep } from "../chart.js";
import { h, segments, svg, fill } from "../dom.js";
import { format, seconds } from "../format.js";
import { t } from "../language.js";

const [ROW, LEFT] = [54, 84];

function section(traces, arrivals, zero, width) {
  const start = (trace) => seconds(trace.start) - zero;
  const from = Math.max(-10, Math.min(...traces.map(start)));
  const to = Math.max(from + 1, ...traces.map((one) => start(one) + one.step_s * one.low.length));
  const x = (time) => LEFT + ((time - from) / (to - from)) * (width - LEFT - 8);
  const bottom = traces.length * ROW;
  const ticks = multiples(roundStep((to - from) / (width / 90)), from, to);
  return svg("svg", { width, height: bottom + 38, role: "img", "aria-label": t("waveforms") },
    ticks.map((time) => [
      svg("path", { class: "grid", d: `M${x(time)} 0V${bottom + 4}` }),
      svg("text", { x: x(time), y: bottom + 17, "text-anchor": "middle" }, format.number(time, 0)),
    ]),
    svg("text", { x: (LEFT + width) / 2, y: bottom + 34, "text-anchor": "middle" },
      t("secondsAfter", { time: format.clock(zero, 1) })),
    traces.map((trace, row) => {
      const middle = (row + 0.5) * ROW;
      const y = (value) => (middle - value * ROW * 0.47).toFixed(1);
      const d = trace.low.map((low, i) => {
        const time = start(trace) + i * trace.step_s;
        if (low === null || time < from) return "";
        const joined = i > 0 && trace.low[i - 1] !== null && time - trace.step_s >= from;
        return `${joined ? "L" : "M"}${x(time).toFixed(1)} ${y(low)}V${y(trace.high[i])}`;
      }).join("");
      const picks = arrivals.filter(({ station }) => station === trace.station);
      return [
        svg("text", { class: "strong", x: 0, y: middle - 2 }, trace.station),
        svg("text", { x: 0, y: middle + 12 },
          trace.channel, picks[0] && ` · ${format.number(picks[0].distance_km, 0)} km`),
        svg("path", { class: "trace", d }),
        picks.map(({ phase, time }) => svg("g", { class: `pick ${phase}` },
          svg("path", { d: `M${x(seconds(time) - zero)} ${middle - 22}v44` }),
          svg("text", { x: x(seconds(time) - zero) - 11, y: middle - 12 }, phase))),
      ];
    }));
}

export function waveformView(traces, arrivals, zero) {
  const component = (trace) => trace.channel.at(-1) ?? "";
  const components = [...new Set(traces.map(component))].sort().reverse();
  const distance = (trace) =>
    arrivals.find(({ station }) => station === trace.station)?.distance_km ?? 1e9;
  const view = h("div", { class: "stack" });

  function show(chosen) {
    const shown = traces.filter((trace) => component(trace) === chosen)
      .sort((a, b) => distance(a) - distance(b));
    fill(view, segments(components.map((name) => [name, name]), chosen, show),
      responsive("plot", (width) => section(shown, arrivals, zero, width)));
  }

  show(components[0]);
  return view;
}
