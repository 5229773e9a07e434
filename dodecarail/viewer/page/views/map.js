// The map of the whole machine. Python drew it; here the locomotive and the registers' bits are kept up to date.
// That of a large machine leaves blocks out, and the server draws it again as the locomotive comes to them.

import { BLUE, RED } from "../geometry/scene.js";
import { byId, onClick, setText } from "../dom.js";
import { FRONT, REAR } from "./marks.js";

const NARROWEST = 150; // of the map's own pixels: a few switches
const ZOOM = 1.5; // for a button or a key
const WHEEL_ZOOM = 1.22; // for each notch
const NUDGE = 0.15; // of the view, for a key
const FOLLOWING_SCALE = 0.8; // at least, once it follows: the labels can then be read
const SLACK = 0.3; // of the view, that the locomotive may be from its middle: a map that never rests cannot be read
const ENGINE_DOTS = [
  { state: RED, colour: REAR.colour, radius: 8 },
  { state: BLUE, colour: FRONT.colour, radius: 5 },
];

function appendShape(parent, tag, attributes) {
  const element = parent.appendChild(document.createElementNS(parent.namespaceURI, tag));
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  return element;
}

function pictureOf(svg) {
  const picture = new DOMParser().parseFromString(svg, "image/svg+xml").documentElement;
  picture.querySelector("title").remove();
  return picture;
}

export class MachineMap {
  #holder = byId("map");
  #follow = byId("follow-map");
  #map; // as Python drew it
  #picture;
  #whole;
  #isWhole = true; // whether the view is of all of it
  #texts;
  #dots;
  #engines = [];

  constructor() {
    onClick("zoom-in", () => this.#zoom(1 / ZOOM));
    onClick("zoom-out", () => this.#zoom(ZOOM));
    onClick("zoom-all", () => this.#showAll());
    this.#follow.addEventListener("change", () => {
      if (this.#follow.checked) this.#zoom(Math.min(1, this.#scale / FOLLOWING_SCALE));
    });
    this.#listenToPointer();
    new ResizeObserver(() => this.#picture && this.#drawEngines()).observe(this.#holder);
  }

  open() {
    this.#follow.checked = false;
    this.#isWhole = true;
  }

  draw({ map, digits, engines }) {
    if (map !== this.#map) this.#replace(map);
    for (const [text, digit] of digits) setText(this.#texts[text], digit);
    this.#engines = engines.map(([x, y, state]) => ({ x: x / map.fine, y: y / map.fine, state }));
    const [lead] = this.#engines;
    const { x, y, width, height } = this.#box;
    const offMiddle = lead ? Math.max(Math.abs((lead.x - x) / width - 0.5), Math.abs((lead.y - y) / height - 0.5)) : 0;
    if (this.#follow.checked && offMiddle > SLACK) this.#zoom(1);
    else this.#drawEngines();
  }

  nudge(right, down) {
    this.#pan(right * NUDGE * this.#box.width, down * NUDGE * this.#box.height);
  }

  /** A view of a part stays as it is. */
  #replace(map) {
    const view = this.#picture?.getAttribute("viewBox");
    this.#map = map;
    this.#picture = pictureOf(map.svg);
    this.#holder.replaceChildren(this.#picture);
    byId("map-legend").replaceChildren(pictureOf(map.legend));
    const { width, height } = this.#box;
    this.#whole = { x: 0, y: 0, width, height };
    this.#texts = this.#picture.querySelectorAll("text");
    this.#dots = appendShape(this.#picture, "g", { id: "locomotive" });
    if (!this.#isWhole) this.#picture.setAttribute("viewBox", view);
  }

  get #box() {
    return this.#picture.viewBox.baseVal;
  }

  /** Pixels of the screen for one of the map. */
  get #scale() {
    return this.#picture.getScreenCTM()?.a || 1;
  }

  /** A factor below 1 closes in. The `pivot` stays where it is, unless the map is following. */
  #zoom(factor, pivot) {
    const box = this.#box;
    const by = Math.max(NARROWEST, Math.min(this.#whole.width, factor * box.width)) / box.width;
    const [width, height] = [by * box.width, by * box.height];
    const [lead] = this.#engines;
    if (this.#follow.checked && lead) {
      this.#show({ x: lead.x - width / 2, y: lead.y - height / 2, width, height });
    } else {
      const { x, y } = pivot ?? { x: box.x + box.width / 2, y: box.y + box.height / 2 };
      this.#show({ x: x + (box.x - x) * by, y: y + (box.y - y) * by, width, height });
    }
  }

  #pan(right, down) {
    const { x, y, width, height } = this.#box;
    this.#follow.checked = false;
    this.#show({ x: x + right, y: y + down, width, height });
  }

  #showAll() {
    this.#follow.checked = false;
    this.#show(this.#whole);
  }

  #show(view) {
    const { x, y, width, height } = view;
    this.#isWhole = view === this.#whole;
    this.#picture.setAttribute("viewBox", `${x} ${y} ${width} ${height}`);
    this.#drawEngines();
  }

  /** They keep their size on the screen, so that they can be found on the largest map. */
  #drawEngines() {
    const pixel = 1 / this.#scale;
    this.#dots.replaceChildren();
    for (const { state, colour, radius } of ENGINE_DOTS) {
      const look = { r: radius * pixel, fill: colour, stroke: "#fff", "stroke-width": pixel };
      for (const { x, y } of this.#engines.filter((engine) => engine.state === state)) {
        appendShape(this.#dots, "circle", { cx: x, cy: y, ...look });
      }
    }
  }

  /** The wheel zooms, dragging moves, and a double click shows all again. */
  #listenToPointer() {
    const holder = this.#holder;
    const under = ({ clientX, clientY }) =>
      new DOMPoint(clientX, clientY).matrixTransform(this.#picture.getScreenCTM().inverse());
    const zoomAtPointer = (event) => {
      event.preventDefault();
      this.#zoom(WHEEL_ZOOM ** Math.sign(event.deltaY), under(event));
    };
    let grip;
    holder.addEventListener("wheel", zoomAtPointer, { passive: false });
    holder.addEventListener("dblclick", () => this.#showAll());
    holder.addEventListener("pointerdown", (event) => {
      grip = under(event);
    });
    holder.addEventListener("pointermove", (event) => {
      if (!event.buttons) grip = undefined;
      if (!grip) return;
      const at = under(event);
      this.#pan(grip.x - at.x, grip.y - at.y);
    });
  }
}
