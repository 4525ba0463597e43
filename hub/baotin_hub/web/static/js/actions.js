// What an operator can do. Each asks for signing in first, if need be.

import { config, eventPath, send, session } from "./api.js";
import { field, h } from "./dom.js";
import { announce, feed } from "./feed.js";
import { format, fromLocal } from "./format.js";
import { t } from "./language.js";

// Resolves to true once `submit` has succeeded, or to false if the dialog is dismissed.
function ask({ title, note, fields = [], confirm, danger, submit }) {
  const problem = h("p", { class: "problem", role: "alert" });
  const button = h("button", { class: danger ? "danger" : "primary" }, confirm);
  const dialog = h("dialog", { "aria-label": title },
    h("form", { onsubmit },
      h("h2", {}, title), note && h("p", { class: "note" }, note),
      h("div", { class: "fields" }, fields), problem,
      h("div", { class: "buttons" },
        h("button", { type: "button", onclick: () => dialog.close() }, t("close")), button)));

  async function onsubmit(event) {
    event.preventDefault();
    button.disabled = true;
    try {
      await submit(Object.fromEntries(new FormData(event.target)));
      dialog.close("done");
    } catch (error) {
      problem.textContent = error.message;
    }
    button.disabled = false;
  }

  document.body.append(dialog);
  dialog.showModal();
  return new Promise((resolve) => dialog.addEventListener("close", () => {
    dialog.remove();
    resolve(dialog.returnValue === "done");
  }));
}

// An open dialog must not cover a real alarm.
export const closeDialogs = () => document.querySelectorAll("dialog").forEach((d) => d.close());

function setSession(values) {
  Object.assign(session, values);
  announce("session");
}

export const signIn = () => ask({
  title: t("signIn"),
  note: t("signInNote"),
  confirm: t("signIn"),
  fields: [
    field(t("name"), h("input", {
      name: "name", required: true, autocomplete: "username", autocapitalize: "none",
    })),
    field(t("password"), h("input", {
      name: "password", type: "password", required: true, autocomplete: "current-password",
    })),
  ],
  async submit(values) {
    try {
      setSession(await send("session", values));
    } catch (error) {
      if (error.status === 401) throw new Error(t("wrongPassword"));
      throw error.status === 429 ? new Error(t("waitToRetry", { n: error.waitS })) : error;
    }
  },
});

export const signOut = () => ask({
  title: t("signedInAs", { name: session.operator }),
  confirm: t("signOut"),
  async submit() {
    await send("session", {}, "DELETE").catch((error) => {
      if (error.status !== 401) throw error;
    });
    setSession({ operator: null, csrf_token: null });
  },
});

async function act(path, body) {
  try {
    return await send(path, body);
  } catch (error) {
    if (error.status !== 401 && error.status !== 403) throw error;
    setSession({ operator: null, csrf_token: null }); // it has expired, or another tab replaced it
    if (await signIn()) return send(path, body);
    throw error;
  }
}

const signedIn = async () => Boolean(session.operator) || signIn();

export async function acknowledge(id) {
  const submit = () => act(eventPath(id, "/acknowledge"));
  if (!(await signedIn())) return;
  await submit().catch((error) =>
    ask({ title: t("acknowledge"), note: error.message, confirm: t("retry"), submit }));
}

export const cancel = async (id) => (await signedIn()) && ask({
  title: t("cancelEvent"),
  note: t("cancelNote", { id }),
  confirm: t("cancelEvent"),
  danger: true,
  fields: field(t("reason"), h("input", { name: "reason", maxlength: 200 })),
  submit: (values) => act(eventPath(id, "/cancel"), values),
});

// Text, not type=number: browsers differ on whether that takes a decimal comma.
const number = (name, label, value) =>
  field(label, h("input", { name, value, required: true, pattern: "\\s*-?\\d+([.,]\\d+)?\\s*" }));

const sourceFields = (source) => [
  number("latitude", t("latitude"), source.latitude.toFixed(3)),
  number("longitude", t("longitude"), source.longitude.toFixed(3)),
  number("depth_km", `${t("depth")} (km)`, source.depth_km.toFixed(1)),
  number("magnitude", t("magnitude"), source.magnitude.toFixed(1)),
];

const numbers = (values) => Object.fromEntries(
  Object.entries(values).map(([name, text]) => [name, Number(text.replace(",", "."))]));

export const review = async (report) => (await signedIn()) && ask({
  title: t("review"),
  note: t("reviewNote"),
  confirm: t("publish"),
  fields: [
    field(`${t("originTime")} (${format.zone()})`, h("input", {
      name: "time", type: "datetime-local", step: 0.001, required: true,
      value: `${format.isoDate(report.origin_time)}T${format.clock(report.origin_time, 3)}`,
    })),
    sourceFields(report),
  ],
  submit: ({ time, ...rest }) =>
    act(eventPath(report.event_id, "/review"), { origin_time: fromLocal(time), ...numbers(rest) }),
});

export const mute = async (station, muted) => (await signedIn()) && ask({
  title: `${t(muted ? "mute" : "unmute")}: ${station}`,
  note: t(muted ? "muteNote" : "unmuteNote"),
  confirm: t(muted ? "mute" : "unmute"),
  submit: () => act(`stations/${encodeURIComponent(station)}/mute`, { muted }),
});

export async function drill() {
  const near = config.sites[0] ?? feed.stations[0] ?? { latitude: 0, longitude: 0 };
  return (await signedIn()) && ask({
    title: t("startDrill"),
    note: t("drillNote"),
    confirm: t("startDrill"),
    fields: sourceFields({ ...near, latitude: near.latitude + 0.2, depth_km: 10, magnitude: 5.5 }),
    submit: (values) => act("drills", numbers(values)),
  });
}
