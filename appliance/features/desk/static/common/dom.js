// Small helpers for the page. Text only ever enters it as text nodes, never as markup.

export const byId = (id) => document.getElementById(id);

export function element(tag, className = "", ...children) {
  const node = document.createElement(tag);
  node.className = className;
  node.append(...children);
  return node;
}

export function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

// Safari ends the composition before the Enter that confirms it, and tells only by this key code.
export const belongsToIme = (event) => event.isComposing || event.keyCode === 229;

// A name such as "Ctrl+Shift+Enter". Command counts as Ctrl.
export function keyName(event) {
  const held = [(event.ctrlKey || event.metaKey) && "Ctrl", event.altKey && "Alt", event.shiftKey && "Shift"];
  return [...held.filter(Boolean), event.key === " " ? "Space" : event.key].join("+");
}

export function clock(seconds) {
  const whole = Math.floor(seconds);
  const pad = (number) => String(number).padStart(2, "0");
  const hours = whole >= 3600 ? `${Math.floor(whole / 3600)}:` : "";
  return `${hours}${pad(Math.floor(whole / 60) % 60)}:${pad(whole % 60)}`;
}

// The token is in a cookie by now, and need not show on a screen that others can see.
export function hideToken() {
  const address = new URL(location);
  address.searchParams.delete("token");
  history.replaceState(null, "", address);
}
