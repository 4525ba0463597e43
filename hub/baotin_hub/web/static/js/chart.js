// A small SVG chart of lines, dots, bars and bands, redrawn to the width it is given.

import { fill, h, svg } from "./dom.js";
import { format, zoneOffsetS } from "./format.js";

const DAY_S = 86400;
const TIME_STEPS_S = [1, 5, 15, 60, 300, 900, 3600, 10800, 21600]
  .concat([1, 2, 7, 14].map((days) => days * DAY_S));
const MONTH_STEPS = [1, 2, 3, 6, 12, 24, 60, 120, 240, 600, 1200];

export function roundStep(rough) {
  const power = 10 ** Math.floor(Math.log10(rough));
  return power * [1, 2, 5, 10].find((n) => n * power >= rough * 0.999);
}

export function multiples(step, low, high) {
  const first = Math.ceil(low / step - 1e-9);
  const count = Math.max(0, Math.floor(high / step + 1e-9) - first + 1);
  return Array.from({ length: count }, (_, i) => Number(((first + i) * step).toPrecision(12)));
}

function timeTicks(low, high, count) {
  const [rough, offset] = [(high - low) / count, zoneOffsetS(low)];
  const step = TIME_STEPS_S.find((size) => size >= rough);
  if (step) {
    return multiples(step, low + offset, high + offset).map((local) => {
      const time = local - offset;
      const clock = format.clock(time).slice(0, step < 60 ? 8 : 5);
      return [time, local % DAY_S ? clock : format.date(time)];
    });
  }
  const months = MONTH_STEPS.find((n) => n * 30.5 * DAY_S >= rough) ?? MONTH_STEPS.at(-1);
  const index = (time) => {
    const date = new Date(time * 1000);
    return date.getUTCFullYear() * 12 + date.getUTCMonth();
  };
  return multiples(months, index(low) + 1, index(high)).map((n) => {
    const [year, month] = [Math.floor(n / 12), n % 12];
    return [Date.UTC(year, month) / 1000 - offset, months < 12 ? `${month + 1}/${year}` : year];
  });
}

// Maps values to the pixels from `from` to `to`, and chooses ticks. A `range` overrides the values.
function axis(options, values, from, to, pixelsPerTick) {
  const warp = options.log ? Math.log10 : (value) => value;
  const finite = values.map(warp).filter(Number.isFinite);
  let low = finite.reduce((a, b) => Math.min(a, b), finite[0] ?? 0);
  let high = finite.reduce((a, b) => Math.max(a, b), low);
  const margin = (high - low) * 0.05 || (options.time ? 3600 : 0.5);
  [low, high] = [low === 0 && !options.log && high > 0 ? 0 : low - margin, high + margin];
  if (options.range) [low, high] = options.range.map(warp);
  const count = Math.max(2, Math.abs(to - from) / pixelsPerTick);
  const step = roundStep((high - low) / count);
  const ticks = options.time
    ? timeTicks(low, high, count)
    : multiples(options.log ? Math.max(1, step) : step, low, high)
      .map((value) => (options.log ? Number(`1e${value}`) : value))
      .map((value) => [value, String(value).replace("-", "−")]);
  const [start, end] = options.down ? [to, from] : [from, to];
  const floor = options.range ? -Infinity : low;
  const at = (value) =>
    start + ((Math.max(floor, warp(value) || 0) - low) / (high - low)) * (end - start);
  return { at, ticks };
}

// Widens one of two ranges, so that a unit is as long across as it is up.
function atSameScale(axes, pixels) {
  const perPixel = Math.max(...axes.map(({ range }, i) => (range[1] - range[0]) / pixels[i]));
  return axes.map((one, i) => {
    const [middle, half] = [(one.range[0] + one.range[1]) / 2, (perPixel * pixels[i]) / 2];
    return { ...one, range: [middle - half, middle + half] };
  });
}

// A series has one of the five colours by number, or any other by its code, and perhaps a size.
function styled(node, { kind, colour, size }, index) {
  node.classList.add(kind, `c${typeof colour === "number" ? colour : index % 5}`);
  if (size) node.style.strokeWidth = size;
  if (typeof colour === "string") node.style.setProperty("--series", colour);
  return node;
}

const trace = (points) => points.map((p) => p.map((n) => n.toFixed(1)).join(",")).join(" ");

function barWidth(points) {
  const gaps = points.slice(1).map(([x], i) => Math.abs(x - points[i][0])).filter(Boolean);
  return Math.max(1, 0.8 * gaps.reduce((a, b) => Math.min(a, b), 30));
}

const MARKS = {
  line: (points) => svg("polyline", { points: trace(points) }),
  dots: (points) =>
    svg("path", { d: points.map(([x, y]) => `M${x.toFixed(1)} ${y.toFixed(1)}h0`).join("") }),
  bars: (points, base) => svg("path", {
    "stroke-width": barWidth(points),
    d: points.map(([x, y]) => `M${x.toFixed(1)} ${base}V${y.toFixed(1)}`).join(""),
  }),
  band: (points) => svg("polygon", {
    points: trace([
      ...points.map(([x, low]) => [x, low]), ...points.map(([x, , high]) => [x, high]).reverse(),
    ]),
  }),
  labels: (points, _, { labels, above }) => points.map(([x, y], i) => [
    svg("path", { d: `M${x - 5} ${y}h10M${x} ${y - 5}v10` }),
    svg("text", { class: "strong", x: x + (above ? -16 : 7), y: y + (above ? -8 : 15) }, labels[i]),
  ]),
};

function draw({ title, x = {}, y = {}, y2, series, height = 230, sameScale }, width) {
  const [left, right, top, bottom] = [48, width - (y2 ? 52 : 14), 22, height - (x.label ? 40 : 24)];
  if (sameScale) [x, y] = atSameScale([x, y], [right - left, bottom - top]);
  const side = (one) => (one.axis === "y2" && y2 ? "y2" : "y");
  const heights = (name) => series.filter((one) => side(one) === name).flatMap((one) =>
    one.points.flatMap((point) => point.slice(1)).concat(one.kind === "bars" ? [0] : []));
  const across = axis(x, series.flatMap((one) => one.points.map((p) => p[0])), left, right, 95);
  const up = { y: axis(y, heights("y"), bottom, top, 38) };
  if (y2) up.y2 = axis(y2, heights("y2"), bottom, top, 38);
  const text = (px, py, anchor, words) =>
    svg("text", { x: px, y: py, "text-anchor": anchor }, words);
  const inset = `inset(${top}px ${width - right}px ${height - bottom}px ${left}px) view-box`;
  return svg("svg", { width, height, role: "img", "aria-label": title ?? y.label },
    up.y.ticks.map(([value, label]) => [
      svg("path", { class: "grid", d: `M${left} ${up.y.at(value)}H${right}` }),
      text(left - 7, up.y.at(value) + 4, "end", label),
    ]),
    up.y2?.ticks.map(([value, label]) => text(right + 7, up.y2.at(value) + 4, "start", label)),
    across.ticks.map(([value, label]) => [
      svg("path", { class: "grid", d: `M${across.at(value)} ${top}V${bottom + 4}` }),
      text(across.at(value), bottom + 17, "middle", label),
    ]),
    text(0, 11, "start", y.label), text(width, 11, "end", y2?.label),
    text((left + right) / 2, height - 4, "middle", x.label),
    // What lies outside a range is cut off.
    svg("g", { style: x.range ? { clipPath: inset } : {} },
      series.map((one, index) => {
        const { at } = up[side(one)];
        const points = one.points.map(([value, ...rest]) => [across.at(value), ...rest.map(at)]);
        return styled(svg("g", { class: "series" }, MARKS[one.kind](points, at(0), one)), one, index);
      })));
}

// Calls draw(width) now and whenever the width changes.
export function responsive(className, drawAt) {
  const frame = h("div", { class: className });
  let width = 0;
  new ResizeObserver(() => {
    if (!frame.clientWidth || frame.clientWidth === width) return;
    width = frame.clientWidth;
    requestAnimationFrame(() => fill(frame, drawAt(width)));
  }).observe(frame);
  return frame;
}

export function chart(options) {
  const series = options.series.map((one) =>
    ({ ...one, points: one.points.filter((point) => point.every(Number.isFinite)) }));
  return h("figure", { class: "chart" },
    options.title && h("figcaption", {}, options.title),
    responsive("plot", (width) => draw({ ...options, series }, width)),
    h("div", { class: "key" }, series.map((one, index) =>
      one.name && styled(h("span", {}, one.name), one, index))));
}
