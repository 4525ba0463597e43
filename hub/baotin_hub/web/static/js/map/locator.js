// A small map of the wider region, which shows where on Earth the main map is.

import { get } from "../api.js";
import { fill, svg } from "../dom.js";
import { View } from "./view.js";

const [SIZE, REACH_DEG] = [132, 9];

export class Locator {
  #view = Object.assign(new View(), { width: SIZE, height: SIZE, scale: SIZE / (2 * REACH_DEG) });
  #frame = svg("rect", { class: "frame" });
  node = svg("svg", { class: "locator", width: SIZE, height: SIZE, "aria-hidden": "true" });

  async load(origin) {
    const view = Object.assign(this.#view, { origin });
    const [x, y, reach] = [Math.round(origin.longitude), Math.round(origin.latitude), REACH_DEG + 2];
    const { features } = await get("basemap", {
      west: x - reach, east: x + reach, south: Math.max(-90, y - reach), north: Math.min(90, y + reach),
    });
    fill(this.node, svg("g", { transform: view.transform() }, view.paths(features)), this.#frame);
  }

  show({ west, south, east, north }) {
    if (!this.#view.origin) return;
    const [x, y] = this.#view.pixel({ latitude: north, longitude: west });
    const [right, bottom] = this.#view.pixel({ latitude: south, longitude: east });
    const box = { x, y, width: Math.abs(right - x), height: bottom - y };
    for (const [name, value] of Object.entries(box)) this.#frame.setAttribute(name, value);
  }
}
