// Some words of the memory, one at an address that is typed, and the call stack.

import { append, byId, setText } from "../dom.js";

export class Memory {
  #shown;

  constructor(player) {
    byId("address").addEventListener("input", () => player.lookUp(byId("address").value.trim()));
  }

  open({ hasMemory }) {
    byId("memory").hidden = !hasMemory;
  }

  draw({ memory, lookedUp, isStackBusy }) {
    if (!memory) return;
    const { words, more, depth, returns } = memory;
    setText(byId("looked-up"), lookedUp ?? "");
    setText(byId("stack"), depth === null ? "" : stackOf(depth, returns));
    byId("stack").classList.toggle("unsure", isStackBusy);
    setText(byId("more-words"), more || (words.length ? "" : "Every word is 0."));
    const shown = JSON.stringify(words);
    if (shown === this.#shown) return;
    this.#shown = shown;
    byId("words").replaceChildren();
    for (const [address, value, isLatest] of words) {
      const pair = append(byId("words"), "div");
      append(pair, "dt", { textContent: `[${address}]` });
      append(pair, "dd", { textContent: value, className: isLatest ? "latest" : "" });
    }
  }
}

/** The newest call is first. */
function stackOf(depth, returns) {
  const heading = `Call stack: ${depth} deep`;
  if (!returns.length) return heading;
  const older = returns.length < Number(depth) ? ", …" : "";
  return `${heading}, to return to ${returns.join(", ")}${older}`;
}
