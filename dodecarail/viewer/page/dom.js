// Small helpers for the document. Users' words are only ever set as text content.

const SAVING_MS = 60000; // for the browser to have read a download

export const byId = (id) => document.getElementById(id);

export function append(parent, tag, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

/** The same text again would end the user's selection of it. */
export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

export function onClick(id, action) {
  byId(id).addEventListener("click", () => action());
}

/** Whether the focus is here and came by the keyboard. A click leaves it on a control too, with no such meaning. */
export const isTabbedTo = (element) => element === document.activeElement && document.body.matches(".tabbing");

/** Clears a canvas, and gives it the screen's own pixels. The pen draws in the page's. */
export function freshPen(canvas) {
  canvas.width = canvas.clientWidth * devicePixelRatio;
  canvas.height = canvas.clientHeight * devicePixelRatio;
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  return pen;
}

export const title = () => document.querySelector("h1").textContent;

export function saveFile(name, content) {
  const href = URL.createObjectURL(new Blob([content]));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), SAVING_MS);
}
