// Each reservoir's state and latest level, and the two ways to give it more levels.

const MOST_BYTES = 2_000_000;
const MOST_NAMED = 5;
const TAGS = { green: "ok", amber: "watch", red: "warning" };

const base64 = (file) => new Promise((resolve, reject) => {
  const reader = new FileReader();
  reader.onload = () => resolve(reader.result.split("base64,")[1] ?? "");
  reader.onerror = () => reject(reader.error);
  reader.readAsDataURL(file);
});

export function reservoirsCard(kit, first, changed) {
  const { t, h, fill, get, act, ask, signedIn, offered, table, card, field, format } = kit;
  const [list, outcome] = [h("div"), h("div", { class: "note", role: "status" })];
  const mine = first.filter(({ site }) => site !== null && offered("operator", site));
  const metres = ({ level_m: level }) => `${format.number(level, 2)} m`;

  async function save(path, body) {
    const { saved, passed_over: others = [], notes = [] } = await act(path, body);
    fill(outcome, [
      ...first.filter(({ id }) => saved[id])
        .map(({ id, name }) => t("study.saved", { name, n: saved[id] })),
      others.length > 0 && t("study.passedOver", {
        n: others.length,
        names: others.slice(0, MOST_NAMED).join(", ") + (others.length > MOST_NAMED ? "…" : ""),
      }),
      ...notes,
    ].filter(Boolean).map((text) => h("div", {}, text)));
    draw((await get("study/reservoirs")).reservoirs);
    changed();
  }

  const enter = async ({ id, name, levels }) => (await signedIn()) && ask({
    title: `${t("study.enter")}: ${name}`,
    note: t("study.enterNote"),
    body: levels.length > 0 && table([t("time"), t("study.level")],
      levels.map((one) => [format.time(one.time), metres(one)])),
    confirm: t("study.save"),
    fields: [
      field(t("study.when", { zone: format.zone() }), h("input", {
        name: "time", type: "datetime-local", required: true,
        value: `${format.isoDate(Date.now() / 1000)}T${format.clock(Date.now() / 1000).slice(0, 2)}:00`,
      })),
      // Text, not type=number: browsers differ on whether that takes a decimal comma.
      field(t("study.level"), h("input", {
        name: "level", inputmode: "decimal", pattern: "\\s*(-?\\d+([.,]\\d+)?)?\\s*",
      })),
    ],
    submit: ({ time, level }) => save("study/levels", {
      reservoir: id, time, level_m: level.trim() ? Number(level.replace(",", ".")) : null,
    }),
  });

  const upload = async () => (await signedIn()) && ask({
    title: t("study.upload"),
    note: t("study.uploadNote"),
    confirm: t("study.save"),
    fields: [
      field(t("study.file"), h("input", { name: "file", type: "file", required: true })),
      field(t("study.reservoir"), h("select", { name: "reservoir" },
        [{ id: "", name: t("study.asNamed") }, ...mine]
          .map(({ id, name }) => h("option", { value: id }, name)))),
    ],
    async submit({ file, reservoir }) {
      if (file.size > MOST_BYTES) throw new Error(t("study.tooLarge"));
      await save("study/level-tables", { name: file.name, content: await base64(file), reservoir });
    },
  });

  const state = ({ state: colour, state_since: since, has_thresholds: watched }) => colour
    ? [h("span", { class: `tag ${TAGS[colour]}` }, t(`study.${colour}`)), " ",
      t("study.since", { time: format.time(since) })]
    : t(watched ? "study.noState" : "study.noThresholds");

  const draw = (lakes) => fill(list, table(
    [t("study.reservoir"), t("study.state"), t("study.lastLevel"), ""],
    lakes.map((lake) => [
      h("b", {}, lake.name || t("study.reservoir")), state(lake),
      lake.levels.length ? `${metres(lake.levels[0])}, ${format.time(lake.levels[0].time)}` : "–",
      mine.some(({ id }) => id === lake.id) &&
        h("button", { class: "small", onclick: () => enter(lake) }, t("study.enter")),
    ])));

  draw(first);
  return card(null,
    h("div", { class: "title" }, h("h2", {}, t("study.reservoirs")),
      mine.length > 0 && h("button", { class: "small", onclick: upload }, t("study.upload"))),
    list, outcome);
}
