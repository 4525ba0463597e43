import { WORDS } from "./words.js";

export let language = "vi";

export function setLanguage(code) {
  language = code === "en" ? "en" : "vi";
  document.documentElement.lang = language;
}

export const addWords = (words) => Object.assign(WORDS, words);

export const either = (pair) => pair[language === "vi" ? 0 : 1];

export const t = (key, values = {}) =>
  Object.hasOwn(WORDS, key)
    ? either(WORDS[key]).replace(/\{(\w+)\}/g, (_, name) => values[name])
    : key;
