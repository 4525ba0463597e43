// An SVG map: GeoJSON layers, water and borders over them, and marks drawn in pixels on top.

import { get } from "../api.js";
import { multiples, roundStep } from "../chart.js";
import { fill, h, icon, patch, svg } from "../dom.js";
import { t } from "../language.js";
import { Locator } from "./locator.js";
import { Labels } from "./marks.js";
import { View, wrap } from "./view.js";

export class RegionMap {
  #view = new View(() => this.draw());
  #layers = new Map();
  #pickers = new Set();
  #loaded = null; // the box that the base layer covers
  #loading = false;
  #groups = Object.fromEntries(["layers", "base", "grid", "marks"]
    .map((name) => [name, svg("g", { class: `map-${name}` })]));
  #ground = svg("g", {}, this.#groups.layers, this.#groups.base);
  #canvas = svg("svg", { role: "img", "aria-label": t("map") },
    this.#ground, this.#groups.grid, this.#groups.marks);
  #locator = new Locator();
  #scaleBar = h("div", { class: "scale-bar" });

  // subject() lists the places to keep in view; marks(view, labels) draws what lies on top.
  constructor({ subject, marks, wheel = false }) {
    Object.assign(this, { subject, marks });
    const view = this.#view;
    const button = (name, label, onclick) =>
      h("button", { onclick, title: t(label), "aria-label": t(label) }, icon(name));
    this.node = h("div", { class: "map" }, this.#canvas,
      h("div", { class: "zoom" },
        button("plus", "zoomIn", () => view.shift(0, 0, 1.6)),
        button("minus", "zoomOut", () => view.shift(0, 0, 1 / 1.6)),
        button("frame", "zoomFit", () => this.reframe())),
      h("div", { class: "credit" }, this.#locator.node, this.#scaleBar, "Natural Earth"));
    view.attach(this.#canvas, ({ latitude, longitude }) =>
      this.#pickers.forEach((pick) => pick(latitude, wrap(longitude))), wheel);
    new ResizeObserver(([{ contentRect: { width, height } }]) => {
      Object.assign(view, { width, height });
      this.draw();
    }).observe(this.node);
  }

  reframe() {
    this.#view.moved = false;
    this.draw();
  }

  setLayer(id, geojson) {
    const features = geojson?.features ?? (geojson ? [geojson] : []);
    const group = this.#layers.get(id)?.group ?? svg("g", { "data-layer": id });
    this.#groups.layers.append(group);
    this.#layers.set(id, { features, group, drawn: false });
    this.draw();
  }

  onPick(pick) {
    this.#pickers.add(pick);
    return () => this.#pickers.delete(pick);
  }

  draw() {
    const [view, subject] = [this.#view, this.subject()];
    if (!view.width || !subject.length) return;
    view.origin ??= subject[0];
    if (!view.moved) view.fit(subject);
    this.#ground.setAttribute("transform", view.transform());
    for (const layer of this.#layers.values()) {
      if (!layer.drawn) fill(layer.group, view.paths(layer.features));
      layer.drawn = true;
    }
    const labels = new Labels(view);
    patch(this.#groups.marks, this.marks(view, labels), this.#dots(labels), labels.draw());
    this.#drawGrid();
    this.#locator.show(this.#corners());
    this.#loadBase();
  }

  #dots(labels) {
    return [...this.#layers.values()].flatMap(({ features }) => features)
      .filter(({ geometry }) => geometry.type === "Point")
      .map(({ geometry: { coordinates: [longitude, latitude] }, properties }) => {
        const [cx, cy] = this.#view.pixel({ latitude, longitude });
        if (properties?.label) labels.add([cx, cy], properties.label, "site-name");
        return svg("circle", { class: "dot", cx, cy, r: 5 });
      });
  }

  #corners() {
    const view = this.#view;
    const [low, high] = [view.place(0, view.height), view.place(view.width, 0)];
    return { west: low.longitude, south: low.latitude, east: high.longitude, north: high.latitude };
  }

  #drawGrid() {
    const view = this.#view;
    const { west, south, east, north } = this.#corners();
    const step = roundStep(130 / view.scale);
    const rule = (d, x, y, value) => [
      svg("path", { d }), svg("text", { x, y }, `${Number(value.toFixed(3))}°`),
    ];
    patch(this.#groups.grid,
      multiples(step, west, east).map((longitude) => {
        const [x] = view.pixel({ latitude: south, longitude });
        return rule(`M${x} 0V${view.height}`, x + 4, 13, wrap(longitude));
      }),
      multiples(step, south, north).map((latitude) => {
        const [, y] = view.pixel({ latitude, longitude: west });
        return rule(`M0 ${y}H${view.width}`, 4, y - 4, latitude);
      }));
    const perKm = view.pixelsPerKm((south + north) / 2);
    const km = roundStep(45 / perKm);
    this.#scaleBar.style.width = `${km * perKm}px`;
    this.#scaleBar.textContent = `${Number(km.toPrecision(1))} km`;
  }

  // Fetches a box wider than the view, whenever the view has left the last one or shrunk in it.
  async #loadBase() {
    const [seen, old] = [this.#corners(), this.#loaded];
    const margin = Math.max(seen.east - seen.west, seen.north - seen.south) / 2;
    const covered = old && margin > old.margin / 4 && old.west <= seen.west &&
      old.east >= seen.east && old.south <= seen.south && old.north >= seen.north;
    if (covered || this.#loading) return;
    const box = {
      west: Math.floor(seen.west - margin), east: Math.ceil(seen.east + margin),
      south: Math.max(-90, Math.floor(seen.south - margin)),
      north: Math.min(90, Math.ceil(seen.north + margin)),
    };
    this.#loading = true;
    try {
      const { features } = await get("basemap", box);
      fill(this.#groups.base, this.#view.paths(features));
      if (!old) await this.#locator.load(this.#view.origin);
      this.#loaded = { ...box, margin };
    } catch {
      await new Promise((resolve) => setTimeout(resolve, 5000)); // the banner tells of a lost link
    }
    this.#loading = false;
    if (this.node.isConnected) this.draw();
  }
}
