// What the pointer does in the disc and in the 3D views: it points at a cell, drags the view, or paints.
// For one who has come to the disc by Tab, its middle is the pointer, and Enter is the button.
//
// A place is a tile and a rise, with its cell if the scene has that.

import { byId, isTabbedTo } from "../dom.js";
import { fromDisc, times, towards } from "../geometry/motions.js";

const CLICK = 4; // pixels that the pointer may move in a 3D view, and still paint instead of turning it
const TURN = 0.005; // radians for each pixel, in the ride
const RIM = 0.97; // past it, a pixel's drag would throw the view far away
const LEFT_BUTTON = 1; // in `event.buttons`

const pixelOf = (event) => [event.offsetX, event.offsetY];

export class Pointer {
  #player;
  #views;
  #grip; // the point of the plane that is being dragged
  #painted; // the words of the cells of the stroke under way
  #isAtMiddle = false;

  constructor(player, views) {
    this.#player = player;
    this.#views = views;
    this.#listenToDisc(views.disc.canvas);
    if (views.solid) this.#listenToSpace(byId("space"));
  }

  /** The views may have moved. */
  tick() {
    const { canvas, middle } = this.#views.disc;
    const isAtMiddle = isTabbedTo(canvas);
    if (isAtMiddle) this.#player.point(this.#placeInDisc(middle));
    else if (this.#isAtMiddle) this.#player.point(undefined);
    this.#isAtMiddle = isAtMiddle;
  }

  /** The state to paint, if any. */
  get #brush() {
    const { value } = byId("brush");
    return value ? Number(value) : undefined;
  }

  #placeOf(cell) {
    const { scene } = this.#player;
    return cell === undefined ? undefined : { cell, tile: scene.tile[cell], rise: scene.riseOf(cell) };
  }

  /** A recording knows only its cells. A server knows every tile, and there only a rail goes before its tile. */
  #placeInDisc(pixel) {
    const { disc } = this.#views;
    const rise = byId("layer").value;
    const isRecording = !this.#player.paint;
    const isByCell = isRecording || (this.#player.machine.railway && !rise);
    const cell = isByCell ? disc.cellAt(pixel) : undefined;
    if (cell !== undefined) return this.#placeOf(cell);
    const tile = disc.tileAt(pixel);
    return tile === undefined ? undefined : { tile, rise };
  }

  #paint(place, isJoined = false) {
    if (place && this.#brush !== undefined) this.#player.paint(place, this.#brush, isJoined);
  }

  #listenToDisc(canvas) {
    canvas.addEventListener("pointerdown", (event) => {
      this.#painted = new Set();
      this.#grip = undefined;
      this.#moveInDisc(event);
    });
    canvas.addEventListener("pointermove", (event) => this.#moveInDisc(event));
    canvas.addEventListener("pointerleave", (event) => this.#leave(event));
    canvas.addEventListener("contextmenu", (event) => {
      if (this.#brush !== undefined) event.preventDefault(); // the right button drags
    });
    canvas.addEventListener("keydown", (event) => {
      if (event.key === "Enter" && isTabbedTo(canvas)) this.#paint(this.#placeInDisc(this.#views.disc.middle));
    });
  }

  #moveInDisc(event) {
    const place = this.#placeInDisc(pixelOf(event));
    this.#player.point(place);
    if (!event.buttons) this.#painted = undefined;
    if (this.#brush !== undefined && event.buttons === LEFT_BUTTON) {
      this.#stroke(place);
      return;
    }
    const point = this.#views.disc.pointAt(pixelOf(event));
    const isDragging = event.buttons !== 0 && Math.hypot(...point) < RIM;
    const held = isDragging ? fromDisc(point) : undefined;
    if (this.#grip && held) this.#views.pan(times(towards(held, 1), towards(this.#grip, -1)));
    this.#grip = held;
  }

  #stroke(place) {
    const painted = this.#painted;
    if (!place || !painted || painted.has(this.#player.wordOf(place))) return;
    this.#paint(place, painted.size > 0);
    painted.add(this.#player.wordOf(place));
  }

  /** A finger leaves as soon as it has touched, and what it pointed at must stay to be read. */
  #leave(event) {
    if (event.pointerType !== "touch") this.#player.point(undefined);
  }

  #listenToSpace(canvas) {
    const views = this.#views;
    const placeAt = (event) => this.#placeOf(views.solid.cellAt(pixelOf(event)));
    let press;
    canvas.addEventListener("pointerdown", (event) => {
      press = event;
      this.#player.point(placeAt(event));
    });
    canvas.addEventListener("pointermove", (event) => {
      if (!event.buttons) this.#player.point(placeAt(event));
      else if (views.isRiding) views.turn(TURN * event.movementX, TURN * event.movementY);
    });
    canvas.addEventListener("pointerup", (event) => {
      if (press && Math.hypot(event.x - press.x, event.y - press.y) < CLICK) this.#paint(placeAt(event));
    });
    canvas.addEventListener("pointerleave", (event) => this.#leave(event));
  }
}
