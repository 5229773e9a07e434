// The lines that the machine has printed by the present step.

import { append, byId, setText } from "../dom.js";

const AT_END = 4; // pixels from the end that still count as there, since scrolling is rounded

export class Printed {
  #shown;

  open({ prints }) {
    byId("output").hidden = !prints;
  }

  /** It keeps to the last line, unless the user has scrolled away from there. */
  draw({ printed, gaps, unfinished }) {
    const shown = JSON.stringify([printed, gaps, unfinished]);
    if (shown === this.#shown) return;
    this.#shown = shown;
    const box = byId("console");
    const list = byId("printed");
    const isAtEnd = box.scrollHeight - box.scrollTop - box.clientHeight < AT_END;
    list.replaceChildren();
    printed.forEach((line, at) => {
      if (at) list.append("\n");
      if (gaps.includes(at)) append(list, "span", { className: "gap", textContent: line });
      else list.append(line);
    });
    setText(byId("unfinished"), unfinished);
    if (isAtEnd) box.scrollTop = box.scrollHeight;
  }
}
