// The part of the world on screen: a Mercator projection that can be dragged, pinched and zoomed.

import { svg } from "../dom.js";
import { scale } from "../format.js";

const KM_PER_DEGREE = 111.195;
const UNITS = 1000; // of a path, in a degree
const RADIAN = Math.PI / 180;
const [NARROWEST_DEG, WIDEST_DEG, FURTHEST_DEG] = [0.03, 50, 60];

const clamp = (value, low, high) => Math.min(high, Math.max(low, value));
const stretch = (latitude) => Math.asinh(Math.tan(clamp(latitude, -85, 85) * RADIAN)) / RADIAN;
const unstretch = (y) => Math.atan(Math.sinh(y * RADIAN)) / RADIAN;
export const wrap = (degrees) => ((degrees % 360) + 540) % 360 - 180;

export class View {
  origin = null; // plane coordinates are degrees from here, which keeps them small and precise
  centre = [0, 0];
  scale = 100; // pixels a degree
  width = 0;
  height = 0;
  moved = false; // by hand, so the map stops framing things by itself

  constructor(changed) {
    this.changed = changed;
  }

  plane(latitude, longitude) {
    const { origin } = this;
    return [wrap(longitude - origin.longitude), stretch(origin.latitude) - stretch(latitude)];
  }

  pixel({ latitude, longitude }) {
    const [x, y] = this.plane(latitude, longitude);
    return [
      (x - this.centre[0]) * this.scale + this.width / 2,
      (y - this.centre[1]) * this.scale + this.height / 2,
    ];
  }

  // The longitude is not wrapped, so west stays less than east.
  place(px, py) {
    const [x, y] = [(px - this.width / 2) / this.scale, (py - this.height / 2) / this.scale];
    return {
      latitude: unstretch(stretch(this.origin.latitude) - y - this.centre[1]),
      longitude: this.origin.longitude + x + this.centre[0],
    };
  }

  // GeoJSON lines and areas as SVG paths, for a group that has transform().
  paths(features) {
    return features.filter(({ geometry }) => geometry.type !== "Point")
      .map(({ geometry, properties }) => svg("path", {
        d: this.#outline(geometry),
        class: properties?.intensity ? "band" : properties?.layer ?? "drawn",
        fill: properties?.intensity ? scale(properties.intensity).colour : null,
      }));
  }

  #outline({ type, coordinates, geometries }) {
    if (geometries) return geometries.map((part) => this.#outline(part)).join("");
    const depth = { LineString: 0, MultiLineString: 1, Polygon: 1, MultiPolygon: 2 }[type];
    if (depth === undefined) return "";
    return [coordinates].flat(depth).map((line) => {
      const points = line.map(([longitude, latitude]) =>
        this.plane(latitude, longitude).map((value) => (value * UNITS).toFixed(1)).join(" "));
      return `M${points.join("L")}${type.endsWith("Polygon") ? "Z" : ""}`;
    }).join("");
  }

  transform() {
    return `translate(${this.pixel(this.origin)}) scale(${this.scale / UNITS})`;
  }

  pixelsPerKm(latitude) {
    return this.scale / (KM_PER_DEGREE * Math.cos(latitude * RADIAN));
  }

  fit(places) {
    const points = places.map(({ latitude, longitude }) => this.plane(latitude, longitude));
    const [xs, ys] = [0, 1].map((i) => points.map((point) => point[i]));
    const span = (values) => Math.max(0.5, Math.max(...values) - Math.min(...values));
    this.centre = [xs, ys].map((values) => (Math.min(...values) + Math.max(...values)) / 2);
    this.setScale(Math.min(this.width / span(xs), this.height / span(ys)) * (this.width < 500 ? 0.72 : 0.6));
  }

  setScale(wanted) {
    const size = Math.max(this.width, this.height);
    this.scale = clamp(wanted, size / WIDEST_DEG, size / NARROWEST_DEG);
  }

  shift(dx, dy, factor = 1, [px, py] = [this.width / 2, this.height / 2]) {
    const before = this.scale;
    this.setScale(before * factor);
    const along = (centre, offset, delta) => clamp(
      centre + (offset - delta) / before - offset / this.scale, -FURTHEST_DEG, FURTHEST_DEG);
    this.centre = [
      along(this.centre[0], px - this.width / 2, dx),
      along(this.centre[1], py - this.height / 2, dy),
    ];
    this.moved = true;
    this.changed();
  }

  // `tapped` gets a place. Unless `wheel`, the wheel scrolls the page and only Ctrl+wheel zooms.
  attach(node, tapped, wheel) {
    const fingers = new Map();
    let travel = 0;
    const at = ({ clientX, clientY }) => {
      const { left, top } = node.getBoundingClientRect();
      return [clientX - left, clientY - top];
    };
    node.onpointerdown = (event) => {
      node.setPointerCapture(event.pointerId);
      fingers.set(event.pointerId, at(event));
      travel = fingers.size > 1 ? Infinity : 0;
    };
    node.onpointermove = (event) => {
      const [from, to] = [fingers.get(event.pointerId), at(event)];
      if (!from) return;
      const other = [...fingers].find(([id]) => id !== event.pointerId)?.[1];
      const apart = (point) => Math.hypot(point[0] - other[0], point[1] - other[1]) || 1;
      fingers.set(event.pointerId, to);
      travel += Math.hypot(to[0] - from[0], to[1] - from[1]);
      if (other) this.shift(0, 0, apart(to) / apart(from), other);
      else if (travel > 4) this.shift(to[0] - from[0], to[1] - from[1]);
    };
    node.onpointerup = (event) => {
      if (fingers.delete(event.pointerId) && travel <= 4) tapped(this.place(...at(event)));
    };
    node.onpointercancel = (event) => fingers.delete(event.pointerId);
    node.addEventListener("wheel", (event) => {
      if (!wheel && !event.ctrlKey) return;
      event.preventDefault();
      this.shift(0, 0, 1.2 ** -Math.sign(event.deltaY), at(event));
    }, { passive: false });
  }
}
