// What outlasts a reload. The browser keeps it, by the page's port and title, and may refuse to.

import { title } from "../dom.js";

const keyOf = (name) => `dodecarail ${name} ${title()}`;

export function recall(name) {
  try {
    return JSON.parse(localStorage.getItem(keyOf(name))) ?? undefined;
  } catch {
    return undefined;
  }
}

/** Without a value, it is forgotten. Returns whether the browser did as it was asked. */
export function remember(name, value) {
  try {
    if (value === undefined) localStorage.removeItem(keyOf(name));
    else localStorage.setItem(keyOf(name), JSON.stringify(value));
    return true;
  } catch {
    return false;
  }
}
