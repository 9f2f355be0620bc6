// Japanese and English labels. A table gives [Japanese, English] for each name.

import { byId } from "./dom.js";

let table = {};
let language = localStorage.getItem("language") ?? (navigator.language.startsWith("ja") ? "ja" : "en");

// {0}, {1} and so on stand for the values.
export function label(name, ...values) {
  return table[name][language === "ja" ? 0 : 1].replace(/\{(\d)\}/g, (_, index) => values[index]);
}

function fill() {
  document.documentElement.lang = language;
  byId("language").textContent = language === "ja" ? "English" : "日本語";
  for (const node of document.querySelectorAll("[data-label]")) node.textContent = label(node.dataset.label);
  for (const node of document.querySelectorAll("[data-hint]")) {
    node.ariaLabel = label(node.dataset.hint);
    if ("placeholder" in node) node.placeholder = node.ariaLabel;
  }
}

export function useLabels(labels, onChange) {
  table = labels;
  fill();
  byId("language").addEventListener("click", () => {
    language = language === "ja" ? "en" : "ja";
    localStorage.setItem("language", language);
    fill();
    onChange();
  });
}
