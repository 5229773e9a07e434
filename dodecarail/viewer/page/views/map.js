// The map of the whole machine. Python drew it; here the locomotive and the registers' bits are kept up to date.
// That of a large machine leaves blocks out, and the server draws it again as the locomotive comes to them.
// A memory has a second picture, under the first.

import { byId, onClick, setText } from "../dom.js";
import { BLUE, RED } from "../geometry/scene.js";
import { clamp } from "../numbers.js";
import { FRONT, REAR } from "./marks.js";

const NARROWEST = 150; // of the map's own pixels: a few switches
const ZOOM = 1.5; // for a button or a key
const WHEEL_ZOOM = 1.22; // for each notch
const NUDGE = 0.15; // of the view, for a key
const FOLLOWING_SCALE = 0.8; // at least, once it follows: the labels can then be read
const SLACK = 0.3; // of the view, that the locomotive may be from its middle: a map that never rests cannot be read
const LOCOMOTIVE_DOTS = [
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
  #follow = byId("follow-map");
  #machine = new ZoomablePicture(byId("map"), this.#follow);
  #memory = new ZoomablePicture(byId("memory-map"), this.#follow);
  #legends = [];

  constructor() {
    onClick("zoom-in", () => (this.#focused ?? this.#machine).zoom(1 / ZOOM));
    onClick("zoom-out", () => (this.#focused ?? this.#machine).zoom(ZOOM));
    onClick("zoom-all", () => [this.#machine, this.#memory].forEach((picture) => picture.showAll()));
    this.#follow.addEventListener("change", () => {
      if (this.#follow.checked) this.#machine.closeIn();
    });
  }

  open({ hasMemory }) {
    byId("memory-map").hidden = !hasMemory;
    this.#follow.checked = false;
    this.#machine.open();
    this.#memory.open();
  }

  draw({ map, digits, engines: locomotive, memoryMap, memorySpot }) {
    this.#machine.draw(map, digits, locomotive);
    const inMemory = memorySpot ? locomotive.map(([, , state]) => [...memorySpot, state]) : [];
    if (memoryMap) this.#memory.draw(memoryMap, [], inMemory);
    const legends = [map, memoryMap].filter(Boolean).map(({ legend }) => legend);
    if (legends.join() !== this.#legends.join()) byId("map-legend").replaceChildren(...legends.map(pictureOf));
    this.#legends = legends;
  }

  /** Returns whether either picture has the focus, and so has moved. */
  nudge(right, down) {
    this.#focused?.nudge(right, down);
    return Boolean(this.#focused);
  }

  get #focused() {
    return [this.#machine, this.#memory].find(({ holder }) => holder === document.activeElement);
  }
}

/** One picture, which can be zoomed and moved. */
class ZoomablePicture {
  #follow;
  #map; // as Python drew it
  #picture;
  #whole;
  #isWhole = true; // whether the view is of all of it
  #texts;
  #dots;
  #locomotive = []; // a point and a state for each of its cells

  constructor(holder, follow) {
    this.holder = holder;
    this.#follow = follow;
    this.#listenToPointer();
    const resizing = new ResizeObserver(() => {
      if (this.#picture) this.#drawLocomotive();
    });
    resizing.observe(holder);
  }

  open() {
    this.#isWhole = true;
  }

  closeIn() {
    this.zoom(Math.min(1, this.#scale / FOLLOWING_SCALE));
  }

  draw(map, digits, locomotive) {
    if (map !== this.#map && map.svg !== this.#map?.svg) this.#replace(map);
    for (const [text, digit] of digits) setText(this.#texts[text], digit);
    this.#locomotive = locomotive.map(([x, y, state]) => ({ x: x / map.fine, y: y / map.fine, state }));
    if (this.#follow.checked && !this.#isWhole && this.#hasStrayed) this.zoom(1);
    else this.#drawLocomotive();
  }

  /** Whether the locomotive is too far from the middle of the view. */
  get #hasStrayed() {
    const [lead] = this.#locomotive;
    if (!lead) return false;
    const { x, y, width, height } = this.#box;
    const across = (lead.x - x) / width - 0.5;
    const down = (lead.y - y) / height - 0.5;
    return Math.max(Math.abs(across), Math.abs(down)) > SLACK;
  }

  nudge(right, down) {
    this.#pan(right * NUDGE * this.#box.width, down * NUDGE * this.#box.height);
  }

  /** A view of a part stays as it is. */
  #replace(map) {
    const view = this.#picture?.getAttribute("viewBox");
    this.#map = map;
    this.#picture = pictureOf(map.svg);
    this.holder.replaceChildren(this.#picture);
    const { width, height } = this.#box;
    this.#whole = { x: 0, y: 0, width, height };
    this.#texts = this.#picture.querySelectorAll("text");
    this.#dots = appendShape(this.#picture, "g", { id: this.holder.id.replace("map", "locomotive") });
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
  zoom(factor, pivot) {
    const box = this.#box;
    const by = clamp(factor * box.width, NARROWEST, this.#whole.width) / box.width;
    const width = by * box.width;
    const height = by * box.height;
    const [lead] = this.#locomotive;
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

  showAll() {
    this.#follow.checked = false;
    if (this.#picture) this.#show(this.#whole);
  }

  #show(view) {
    const { x, y, width, height } = view;
    this.#isWhole = view === this.#whole;
    this.#picture.setAttribute("viewBox", `${x} ${y} ${width} ${height}`);
    this.#drawLocomotive();
  }

  /** They keep their size on the screen, so that they can be found on the largest map. */
  #drawLocomotive() {
    const pixel = 1 / this.#scale;
    this.#dots.replaceChildren();
    for (const { state, colour, radius } of LOCOMOTIVE_DOTS) {
      const style = { r: radius * pixel, fill: colour, stroke: "#fff", "stroke-width": pixel };
      for (const { x, y } of this.#locomotive.filter((cell) => cell.state === state)) {
        appendShape(this.#dots, "circle", { cx: x, cy: y, ...style });
      }
    }
  }

  /** The wheel zooms, dragging moves, and a double click shows all again. */
  #listenToPointer() {
    const holder = this.holder;
    const under = ({ clientX, clientY }) =>
      new DOMPoint(clientX, clientY).matrixTransform(this.#picture.getScreenCTM().inverse());
    const zoomAtPointer = (event) => {
      event.preventDefault();
      this.zoom(WHEEL_ZOOM ** Math.sign(event.deltaY), under(event));
    };
    let grip;
    holder.addEventListener("wheel", zoomAtPointer, { passive: false });
    holder.addEventListener("dblclick", () => this.showAll());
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
