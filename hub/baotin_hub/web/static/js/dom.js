// Builds the page from nodes, never from markup, so that anyone's text stays text.

const ICONS = {
  sound: "M4 9v6h4l5 4V5L8 9zM16 9a4 4 0 0 1 0 6M18.5 6a8 8 0 0 1 0 12",
  silent: "M4 9v6h4l5 4V5L8 9zM16.5 9.5l5 5M21.5 9.5l-5 5",
  user: "M12 12a4 4 0 1 0 0-8 4 4 0 0 0 0 8zM4 20c1-4 4-5 8-5s7 1 8 5",
  plus: "M12 5v14M5 12h14",
  minus: "M5 12h14",
  frame: "M4 9V4h5M15 4h5v5M20 15v5h-5M9 20H4v-5",
  download: "M12 4v11M7 11l5 5 5-5M5 20h14",
  tick: "M5 13l5 5L19 7",
};

function build(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes ?? {})) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else if (name === "style") Object.assign(node.style, value);
    else if (value !== false && value != null) node.setAttribute(name, value === true ? "" : value);
  }
  return fill(node, children);
}

export const h = (tag, attributes, ...children) =>
  build(document.createElement(tag), attributes, children);

export const svg = (tag, attributes, ...children) =>
  build(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

const present = (children) =>
  children.flat(Infinity).filter((child) => child != null && child !== false);

export function fill(node, ...children) {
  node.replaceChildren(...present(children));
  return node;
}

// Like fill, but keeps the nodes that are there: a button redrawn ten times a second must not
// vanish under a finger. Kept nodes keep their listeners; give a node another data-key when
// its listener would differ.
export function patch(node, ...children) {
  const wanted = [...fill(document.createElement("div"), children).childNodes];
  wanted.forEach((next, index) => {
    const old = node.childNodes[index];
    if (!old) node.append(next);
    else if (old.nodeName !== next.nodeName || old.dataset?.key !== next.dataset?.key) {
      old.replaceWith(next);
    } else if (old.nodeType === Node.TEXT_NODE) {
      if (old.data !== next.data) old.data = next.data;
    } else if (!old.isEqualNode(next)) {
      for (const name of old.getAttributeNames()) {
        if (!next.hasAttribute(name)) old.removeAttribute(name);
      }
      for (const { name, value } of next.attributes) {
        if (name === "style") old.style.cssText = next.style.cssText;
        else if (old.getAttribute(name) !== value) old.setAttribute(name, value);
      }
      patch(old, [...next.childNodes]);
    }
  });
  while (node.childNodes.length > wanted.length) node.lastChild.remove();
  return node;
}

export const icon = (name) =>
  svg("svg", { class: "icon", viewBox: "0 0 24 24", "aria-hidden": "true" },
    svg("path", { d: ICONS[name] }));

export const card = (title, ...children) =>
  h("section", { class: "card" }, title && h("h2", {}, title), children);

export const field = (label, input) => h("label", { class: "field" }, h("span", {}, label), input);

export const tag = (kind, text) => h("span", { class: `tag ${kind}` }, text);

export const empty = (text) => h("p", { class: "empty" }, text);

export const select = (attributes, options, chosen) =>
  h("select", attributes,
    options.map(([value, text]) => h("option", { value, selected: value === chosen }, text)));

export const facts = (pairs) =>
  h("dl", { class: "facts" },
    pairs.filter(Boolean).map(([name, value]) =>
      h("div", {}, h("dt", {}, name), h("dd", {}, value))));

export const segments = (options, chosen, choose) =>
  h("div", { class: "segments" }, options.map(([value, text]) =>
    h("button", { "aria-pressed": String(value === chosen), onclick: () => choose(value) }, text)));

// A row is a list of cells, or {cells, ...attributes}.
export const table = (headings, rows) =>
  h("div", { class: "scroll", tabindex: 0 },
    h("table", {},
      h("thead", {}, h("tr", {}, headings.map((text) => h("th", { scope: "col" }, text)))),
      h("tbody", {}, rows.map((row) => {
        const { cells, ...attributes } = Array.isArray(row) ? { cells: row } : row;
        return h("tr", attributes, cells.map((cell, i) =>
          h("td", { "data-label": typeof headings[i] === "string" && headings[i] }, cell)));
      }))));
