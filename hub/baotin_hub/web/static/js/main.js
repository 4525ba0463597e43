// Starts the page and shows the view that the address names.

import { closeDialogs } from "./actions.js";
import { config, get, session } from "./api.js";
import { chart } from "./chart.js";
import { card, field, fill, h, table } from "./dom.js";
import { connect, feed, inForce, listen } from "./feed.js";
import { format, intensity } from "./format.js";
import { addWords, setLanguage, t } from "./language.js";
import { apiPage } from "./pages/api.js";
import { eventPage } from "./pages/event.js";
import { eventsPage } from "./pages/events.js";
import { addMapTool, livePage } from "./pages/live.js";
import { logPage } from "./pages/log.js";
import { networkPage } from "./pages/network.js";
import { recall, remember } from "./preferences.js";
import { drawShell } from "./shell.js";
import { startSound } from "./sound.js";

// A page's render(root, {argument, query, follow}) draws it. follow(listener) hears the feed
// until the page is left.
const pages = [
  { id: "live", title: "nav.live", render: livePage },
  { id: "events", title: "nav.events", render: eventsPage },
  { id: "event", under: "events", render: eventPage },
  { id: "network", title: "nav.network", render: networkPage },
  { id: "log", title: "nav.log", render: logPage },
  { id: "api", title: "nav.api", render: apiPage },
];
let current = "live";
let leaving = new AbortController();

const redraw = () => drawShell(pages, current, chooseLanguage);

function chooseLanguage(code) {
  remember("language", code);
  setLanguage(code);
  show();
}

async function show() {
  const [path, query] = location.hash.slice(2).split("?");
  const [id, argument = ""] = path.split("/");
  const page = pages.find((each) => each.id === id) ?? pages[0];
  const root = h("div", { class: `page ${page.id}` });
  leaving.abort();
  const { signal } = (leaving = new AbortController());
  const follow = (listener) => signal.aborted || signal.addEventListener("abort", listen(listener));
  current = page.under ?? page.id;
  redraw();
  fill(document.querySelector("main"), root);
  scrollTo(0, 0);
  try {
    const visit = { argument: decodeURIComponent(argument), query: new URLSearchParams(query) };
    await page.render(root, { ...visit, follow });
  } catch (error) {
    const text = error.status === 404 ? t("notFound") : error.message;
    fill(root, card(null, h("p", { class: "problem" }, text),
      h("button", { onclick: show }, t("retry"))));
  }
}

async function loadExtension(name) {
  const addPage = (page) => pages.splice(pages.findIndex(({ id }) => id === "log"), 0, page);
  const kit = { addWords, t, h, get, chart, table, card, field, format, intensity };
  const module = await import(`../../ext/${name}/main.js`);
  await module.default({ addPage, addMapTool, ...kit });
}

// The hub may have been restarted with other sites. Reloading the page would mute its sound.
async function refreshConfig() {
  const fresh = await get("config").catch(() => config);
  if (JSON.stringify(fresh) === JSON.stringify(config)) return;
  Object.assign(config, fresh);
  show();
}

async function start() {
  try {
    Object.assign(config, await get("config"));
  } catch {
    return setTimeout(start, 2000);
  }
  setLanguage(recall("language", config.language));
  connect();
  const extras = config.extensions.map(loadExtension);
  extras.push(get("session").then((values) => Object.assign(session, values)));
  // The alarm view starts whether or not these arrive.
  await Promise.race([
    Promise.all(extras.map((loading) => loading.catch(reportError))),
    new Promise((resolve) => setTimeout(resolve, 3000)),
  ]);
  const alarmed = new Set(feed.events.keys());
  listen((kind, item) => {
    if (kind === "alarm" && item.mode === "live" && inForce(item) && !alarmed.has(item.event_id)) {
      alarmed.add(item.event_id);
      closeDialogs();
    }
    if (kind === "link" && feed.link === "up") refreshConfig();
    if (!["peak", "pick", "stations"].includes(kind)) redraw();
  });
  addEventListener("hashchange", show);
  show();
  startSound();
}

start();
