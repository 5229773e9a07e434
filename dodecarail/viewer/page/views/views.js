// The three views together: where they look, and the loop that draws them when something has changed.

import { byId, setText } from "../dom.js";
import { Camera } from "../geometry/camera.js";
import { towards } from "../geometry/motions.js";
import { Ball } from "./ball.js";
import { Disc } from "./disc.js";
import { MachineMap } from "./map.js";
import { Ride } from "./ride.js";
import { Screen } from "./solids.js";

const NUDGE = 0.25; // of the way to a point one unit off, for a key

// How quickly the camera closes on the locomotive: its distance falls by e so many times a second.
const RATE_AT_REST = 8;
const LEAST_RATE_IN_PLAY = 4.8; // less, so that it glides from one step to the next
const RATE_FOR_EACH_STEP = 1.5; // for each step a second, so that it outruns fast play

export class Views {
  #player;
  #camera;
  #map = new MachineMap();
  #ball;
  #ride;
  #drawn = {};
  #isStale = true;

  constructor(player) {
    const { flat, railway } = player.machine;
    this.#player = player;
    this.#camera = new Camera(player.scene, player.lead);
    this.disc = new Disc(byId("disc"), this.#camera);
    byId("map-figure").hidden = !railway;
    byId("space-figure").hidden = flat;
    if (!railway) byId("size").value = 80; // there is no track for the cells to hide
    if (!flat) this.#openSpace();
    byId("ride").parentElement.hidden = !this.#ride;
    const resizing = new ResizeObserver(() => this.redraw());
    for (const figure of ["disc-figure", "space-figure"]) resizing.observe(byId(figure));
  }

  /** The 3D view that is showing, if there is one. */
  get solid() {
    return this.isRiding ? this.#ride : this.#ball;
  }

  get isRiding() {
    return Boolean(this.#ride) && byId("ride").checked;
  }

  open(machine) {
    byId("follow").checked = machine.railway; // the old view would show nothing of a new machine
    this.#map.open(machine);
  }

  draw(status) {
    const { scene, lead, machine } = this.#player;
    this.#camera.enter(scene, lead);
    if (machine.railway) this.#map.draw(status);
    if (this.#drawn.scene !== scene || this.#drawn.step !== status.step) this.redraw();
    this.#drawn = { scene, step: status.step, speed: status.askedSpeed };
  }

  redraw() {
    this.#isStale = true;
  }

  pan(motion) {
    byId("follow").checked = false;
    this.#camera.move(motion);
    this.redraw();
  }

  /** For a key. It moves the map while that has the focus, and else the disc and the ball. */
  nudge(right, down) {
    const hasMapMoved = this.#map.nudge(right, down);
    if (!hasMapMoved) this.pan(towards([0, -right, down], NUDGE));
  }

  turn(left, up) {
    this.solid?.turn(left, up);
    this.redraw();
  }

  /** So much time has gone by. */
  tick(seconds) {
    const camera = this.#camera;
    const { lead } = this.#player;
    const isHeld = this.disc.canvas.matches(":active"); // no cell may move from under the brush
    const isFollowing = byId("follow").checked && !isHeld;
    this.#player.centreOn?.(isFollowing ? undefined : camera.tile);
    const share = this.#shareOf(seconds);
    const hasCameraMoved = isFollowing && lead !== undefined ? camera.approach(lead, share) : false;
    const hasRideMoved = this.isRiding ? this.#ride.approach(lead, share) : false;
    if (!this.#isStale && !hasCameraMoved && !hasRideMoved) return;
    this.#isStale = false;
    this.disc.draw();
    this.solid?.draw(byId("size").value / 100);
    if (this.isRiding) setText(byId("outlook"), this.#ride.outlook);
  }

  /** Of the way to the locomotive, that the camera goes in this time. */
  #shareOf(seconds) {
    const speed = this.#drawn.speed ?? null;
    if (speed === "") return 1;
    const rate = speed === null ? RATE_AT_REST : Math.max(LEAST_RATE_IN_PLAY, RATE_FOR_EACH_STEP * Number(speed));
    return 1 - Math.exp(-rate * seconds);
  }

  #openSpace() {
    const context = byId("space").getContext("webgl2", { antialias: true });
    if (!context) {
      byId("space-figure").replaceChildren("The 3D views need WebGL 2.");
      return;
    }
    const screen = new Screen(byId("space"), context);
    this.#ball = new Ball(screen, this.#camera);
    this.#ride = new Ride(screen, byId("signs"), this.#camera);
    this.#ball.controls.addEventListener("change", () => this.redraw());
    byId("size").addEventListener("input", () => this.redraw());
    byId("ride").addEventListener("change", () => {
      document.body.classList.toggle("riding", this.isRiding);
      this.#ball.controls.enabled = !this.isRiding;
      if (this.isRiding && this.#player.machine.railway) byId("follow").checked = true;
      this.#ride.faceAhead();
      this.redraw();
    });
  }
}
