// An imagined earthquake on the live map, and the shaking it would bring to each site.

const LAYER = "what-if";
const chosen = { latitude: "", longitude: "", magnitude: 5.5, depth_km: 8, model: "" };

export const whatIfTool = ({ t, h, get, table, field, format, intensity }) => (map, panel) => {
  const results = h("div", { class: "stack" });
  const models = h("select", { name: "model" });
  const number = (name, label, min, max, step) => field(t(label),
    h("input", { name, type: "number", min, max, step, required: true, value: chosen[name] }));
  const form = h("form", { class: "stack", onchange: update, onsubmit: (e) => e.preventDefault() },
    h("div", { class: "filters" },
      number("magnitude", "study.magnitude", 1, 9.5, 0.1),
      number("depth_km", "study.depthKm", 0, 700, "any"),
      number("latitude", "study.latitude", -80, 80, "any"),
      number("longitude", "study.longitude", -180, 180, "any")),
    field(t("study.model"), models));
  let asked = 0; // an answer is shown only if nothing was asked, or closed, after it

  function show({ map: layer, sites, magnitude_in_range, fitted_to_km }) {
    for (const { properties } of layer.features) {
      properties.label &&= t("study.imaginedLabel", properties);
    }
    map.setLayer(LAYER, layer);
    const far = fitted_to_km && sites.some((site) => site.distance_km > fitted_to_km);
    results.replaceChildren(...[
      !magnitude_in_range && h("p", { class: "problem" }, t("study.beyondMagnitude")),
      sites.length && table([t("study.site"), "km", "gal", "MSK"], sites.map((site) => [
        h("span", { style: { whiteSpace: "normal" } }, site.name),
        format.number(site.epicentral_km, 0), format.gal(site.pga_gal), intensity(site.intensity),
      ])),
      h("p", { class: "note" }, t("study.scatter"), " ",
        far ? t("study.beyondDistance", { km: fitted_to_km }) : null),
    ].filter(Boolean));
  }

  function clear(problem) {
    map.setLayer(LAYER, null);
    results.replaceChildren(h("p", { class: "problem" }, problem));
  }

  async function update() {
    const turn = ++asked;
    Object.assign(chosen, Object.fromEntries(new FormData(form)));
    if (chosen.latitude === "" || chosen.longitude === "") return clear();
    if (!form.reportValidity()) return clear();
    try {
      const answer = await get("study/scenario", chosen);
      if (turn === asked) show(answer);
    } catch (error) {
      if (turn === asked) clear(error.message);
    }
  }

  panel.append(h("p", { class: "note" }, t("study.imagined")), form, results);
  get("study/relations").then(({ names, default: usual }) => models.append(...names.map((name) =>
    h("option", { selected: name === (chosen.model || usual) }, name))), (e) => clear(e.message));
  const stopPicking = map.onPick((latitude, longitude) => {
    form.elements.latitude.value = latitude.toFixed(3);
    form.elements.longitude.value = longitude.toFixed(3);
    update();
  });
  update();
  return () => {
    asked += 1;
    stopPicking();
    map.setLayer(LAYER, null);
  };
};
