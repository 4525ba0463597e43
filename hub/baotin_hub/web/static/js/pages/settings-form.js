// The form for one entry of the settings. The hub describes its fields.

import { h, select } from "../dom.js";
import { t } from "../language.js";

const NUMBER = /^-?\d+([.,]\d+)?$/;
const number = (text) => Number(text.replace(",", "."));
const lines = (text) => text.split("\n").map((line) => line.trim()).filter(Boolean);

// `nameOf` gives the name of a site or a reservoir that a choice stands for.
export function choiceText(value, nameOf) {
  const word = `settings.choice.${value}`;
  return nameOf(value) ?? (t(word) === word ? value || "–" : t(word));
}

const idFrom = (name) => name.toLowerCase().replaceAll("đ", "d").normalize("NFD")
  .replace(/\p{M}/gu, "").split(/[^a-z0-9]+/).filter(Boolean).join("-");

function checkedNumber(field, text) {
  const { label, low, high } = field;
  if (NUMBER.test(text) && number(text) >= (low ?? -Infinity) && number(text) <= (high ?? Infinity)) {
    return number(text);
  }
  throw new Error(t("outOfRange", { name: label, low, high }));
}

// Each kind makes its control, and a function that reads it. Null means "as by default".
const CONTROLS = {
  text(field, value) {
    const input = h("input", { value, required: field.required, autocomplete: "off" });
    return [input, () => input.value.trim() || null];
  },
  // Text, not type=number: browsers differ on whether that takes a decimal comma.
  number(field, value) {
    const input = h("input", { value, required: field.required, inputmode: "decimal" });
    return [input, () => (input.value.trim() ? checkedNumber(field, input.value.trim()) : null)];
  },
  flag(field, value) {
    if (field.default === null) {
      const options = [["null", "–"], ["true", t("settings.yes")], ["false", t("settings.no")]];
      const input = select({}, options, String(value));
      return [input, () => JSON.parse(input.value)];
    }
    const input = h("input", { type: "checkbox", checked: value });
    return [input, () => input.checked];
  },
  choice(field, value, nameOf) {
    const input = select({}, field.choices.map((one) => [one, choiceText(one, nameOf)]), value);
    return [input, () => input.value || null];
  },
  choices(field, value, nameOf) {
    const boxes = field.choices.map((one) =>
      h("input", { type: "checkbox", value: one, checked: value.includes(one) }));
    return [
      h("div", { class: "choices" }, boxes.map((box) => h("label", {}, box, choiceText(box.value, nameOf)))),
      () => boxes.filter((box) => box.checked).map((box) => box.value),
    ];
  },
  lines(field, value) {
    const input = h("textarea", { rows: 2 }, (value ?? []).join("\n"));
    return [input, () => (input.value.trim() ? lines(input.value) : null)];
  },
  pairs(field, value) {
    const input = h("textarea", { rows: 2 }, value.map((pair) => pair.join(" ")).join("\n"));
    const pair = (line) => {
      const parts = line.split(/,?\s+|\s*;\s*/);
      if (parts.length !== 2) throw new Error(`${field.label}: ${field.help}`);
      return parts.map((part) => checkedNumber(field, part));
    };
    return [input, () => (input.value.trim() ? lines(input.value).map(pair) : null)];
  },
};

// The hub says only whether a secret is set. An empty box keeps it.
function secretControl(field, isSet) {
  const input = h("input", {
    type: "password", autocomplete: "new-password", "aria-label": field.label,
    placeholder: isSet ? t("settings.secretKept") : "",
  });
  const clear = h("input", { type: "checkbox" });
  return [
    h("div", { class: "secret" }, input, isSet && h("label", {}, clear, t("settings.clear"))),
    () => input.value || (clear.checked ? null : undefined),
  ];
}

// Gives the form's nodes, and `changes()`: only the keys that the reader has changed.
export function entryForm(section, entry, nameOf) {
  const parts = section.fields.map((field) => {
    const value = entry ? entry.values[field.key] : field.default;
    const offered = { ...field, choices: field.choices.filter((one) => field.key !== "escalate_to" || one !== entry?.name) };
    const [control, read] = field.secret
      ? secretControl(field, Boolean(value))
      : CONTROLS[field.kind](offered, value, (id) => nameOf(id, field.key));
    const grouped = control.nodeName === "DIV";
    const node = h(grouped ? "div" : "label", {
      class: `field ${control.type === "checkbox" ? "tick" : field.kind}`, "data-setting": field.key,
      role: grouped && "group", "aria-label": grouped && field.label,
    }, h("span", {}, field.label), control, field.help && h("small", {}, field.help));
    const state = () => (grouped && !field.secret ? read().join("\n") : `${control.value} ${control.checked}`);
    const start = state();
    return { field, control, node, read, touched: () => field.secret || state() !== start };
  });

  const [name, id] = ["name", "id"].map((key) => parts.find(({ field }) => field.key === key)?.control);
  if (id && entry) id.disabled = true;
  if (id && !entry) {
    const suggest = () => (id.value = idFrom(name.value));
    name.addEventListener("input", suggest);
    id.addEventListener("input", () => name.removeEventListener("input", suggest));
  }

  const grid = (first) =>
    h("div", { class: "settings-fields" }, parts.filter(({ field }) => field.first === first).map(({ node }) => node));
  return {
    nodes: [
      grid(true),
      parts.some(({ field }) => !field.first) && h("details", {}, h("summary", {}, t("settings.more")), grid(false)),
    ],
    changes: () => Object.fromEntries(parts.filter(({ touched }) => touched())
      .map(({ field, read }) => [field.key, read()]).filter(([, value]) => value !== undefined)),
  };
}
