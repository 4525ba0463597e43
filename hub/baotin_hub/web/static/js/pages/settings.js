// Where an administrator edits sites, subscribers, reservoirs and channels.

import { act, ask, signIn } from "../actions.js";
import { get, may, session } from "../api.js";
import { card, empty, fill, h, table, tag } from "../dom.js";
import { format } from "../format.js";
import { language, t } from "../language.js";
import { actionTable } from "./log.js";
import { afterChanges } from "./refresh.js";
import { choiceText, entryForm } from "./settings-form.js";

const CHANNELS = ["telegram", "zalo", "email", "sms", "webhook", "apprise"];
const RECENT_CHANGES = 10;
const NAMES_FROM = { sites: "sites", site: "sites", reservoirs: "reservoirs" }; // by a field's key

const problem = (text) => h("p", { class: "problem" }, text);
const button = (word, onclick, kind = "") => h("button", { class: `small ${kind}`, onclick }, t(word));

function sendTrial(name) {
  return ask({
    title: `${t("settings.trial")}: ${name}`,
    note: t("settings.trialNote"),
    confirm: t("settings.send"),
    body: h("label", {}, h("input", { type: "checkbox", name: "urgent" }), " ", t("settings.urgent")),
    async submit({ urgent }) {
      const { refusals, new_telegram: id } = await act("settings/subscribers/trial", { name, urgent: Boolean(urgent) });
      const rows = Object.entries(refusals).map(([way, refusal]) => [
        way, refusal ? [tag("failed", t("settings.refused")), " ", refusal] : tag("sent", t("settings.accepted")),
      ]);
      ask({
        title: `${t("settings.trial")}: ${name}`,
        body: [
          h("div", { class: "change" }, table([t("settings.channel"), t("settings.outcome")], rows)),
          id && problem(t("settings.newChat", { id })),
        ],
        confirm: t("settings.again"),
        submit: () => void sendTrial(name),
      });
    },
  });
}

export async function settingsPage(root, { follow }) {
  let state;
  const post = (path, body) => act(`settings/${path}?language=${language}`, body);
  const sectionNamed = (wanted) => state.sections.find(({ name }) => name === wanted);
  const namesIn = (section) => (id) =>
    sectionNamed(section).entries.find(({ name }) => name === id)?.values.name || undefined;
  const nameOf = (id, key) => (key in NAMES_FROM ? namesIn(NAMES_FROM[key])(id) : undefined);

  async function edit(section, entry) {
    const form = entryForm(section, entry, nameOf);
    const subject = entry?.values.name || entry?.name;
    const saved = await ask({
      title: entry ? subject || t(`settings.${section.name}`) : t(`settings.add.${section.name}`),
      body: form.nodes,
      confirm: t("settings.save"),
      submit: () => post(section.name, { name: entry?.name ?? null, values: form.changes() }),
    });
    if (saved) reload();
  }

  const remove = async (section, entry) => (await ask({
    title: `${t("settings.remove")}: ${entry.values.name || entry.name}`,
    note: t(`settings.removeNote.${section.name}`),
    confirm: t("settings.remove"),
    danger: true,
    submit: () => post(`${section.name}/remove`, { name: entry.name }),
  })) && reload();

  const listed = (ids, key) => ids.map((id) => choiceText(id, (one) => nameOf(one, key))).join(", ") || "–";
  const SUMMARIES = {
    sites: [["id", "position", "thresholds"], (site) => [
      h("code", {}, site.id), format.position(site),
      ["watch", "warning"].map((level) => (site[`${level}_gal`] ? `${site[`${level}_gal`]} gal` : site[`${level}_intensity`])).join(" / "),
    ]],
    subscribers: [["channel", "alarmsOf"], (to) => [
      CHANNELS.filter((channel) => to[channel]).map((channel) => t(`settings.${channel}`)).join(", "),
      listed(to.sites, "sites"),
    ]],
    reservoirs: [["position", "dam"], (lake) => [format.position(lake), listed(lake.site ? [lake.site] : [], "site")]],
  };

  function listCard(section) {
    const [headings, summary] = SUMMARIES[section.name];
    const rows = section.entries.map((entry) => [
      h("b", {}, entry.values.name || entry.name), ...summary(entry.values),
      h("div", { class: "buttons" },
        section.name === "subscribers" && button("settings.trial", () => sendTrial(entry.name)),
        state.writable && [
          button("settings.edit", () => edit(section, entry)),
          button("settings.remove", () => remove(section, entry)),
        ]),
    ]);
    return card(t(`settings.${section.name}`),
      rows.length ? table([t("name"), ...headings.map((word) => t(`settings.${word}`)), ""], rows) : empty(t("settings.none")),
      state.writable && h("div", { class: "buttons" },
        button(`settings.add.${section.name}`, () => edit(section, null), "primary")));
  }

  const channelsCard = (sections) => card(t("settings.channels"),
    table([t("settings.channel"), t("settings.state"), ""], sections.map((section) => {
      const [entry] = section.entries;
      const isSet = entry.values[section.fields[0].key];
      return [
        h("b", {}, t(`settings.${section.name}`)), isSet ? tag("ok", t("settings.isSet")) : "–",
        h("div", { class: "buttons" }, state.writable && button("settings.edit", () => edit(section, entry))),
      ];
    })));

  function draw(log) {
    const notes = [
      ...state.errors.map(problem),
      !state.sections.length && problem(t("settings.unreadable")),
      !state.writable && problem(t("settings.readOnly")),
      ...[!state.in_use && t("settings.waiting"), state.shared_store && t("settings.standby"), ...state.warnings]
        .filter(Boolean).map((text) => h("p", { class: "doubt" }, text)),
    ].filter(Boolean);
    const changes = log.filter(({ action }) => action.startsWith("settings_")).slice(0, RECENT_CHANGES);
    return [
      notes.length > 0 && card(null, notes),
      state.sections.filter((section) => section.named_by).map(listCard),
      state.sections.length > 0 && channelsCard(state.sections.filter((section) => !section.named_by)),
      changes.length > 0 && card(t("settings.changes"), actionTable(changes, true)),
    ];
  }

  // The hub takes a change by starting its web process again. The feed then calls for a load.
  const reload = () => load().catch(() => {});

  async function load() {
    const title = h("div", { class: "title" }, h("h1", {}, t("nav.settings")));
    if (!may("administrator")) {
      return fill(root, title, card(null, empty([
        t("settings.needsRole"), " ",
        !session.operator && h("button", { class: "primary", onclick: signIn }, t("signIn")),
      ])));
    }
    const [found, log] = await Promise.all([get("settings", { language }), get("log")]);
    state = found;
    return fill(root, title, draw(log));
  }

  follow(afterChanges((kind) => kind === "action", load));
  await load();
}
