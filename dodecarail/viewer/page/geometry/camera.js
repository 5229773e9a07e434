// Where the disc and the ball stand: a foot, a motion from that foot's frame to the screen's, and a height over Π₀.
// The foot changes as the camera moves, so the numbers stay small however far it goes.

import { mended, moved, times, towards } from "./motions.js";
import { placeOver } from "./scene.js";
import { SHAPE } from "./shape.js";

const HORIZON = 200; // the cosh of the distance at which tiles fall below a pixel
const CLIMB = 0.45; // the share of a bridge's height that the camera climbs, so that Π₀ stays in view

/** A side of a tile, among those allowed, beyond which lies a tile that is nearer to the camera. */
function nearerSide(motion, isAllowed = () => true) {
  return [0, 1, 2, 3, 4].find((side) => isAllowed(side) && times(motion, SHAPE.sides[side])[0] < motion[0] - 1e-6);
}

export class Camera {
  constructor(scene, cell) {
    this.scene = scene;
    this.#jump(cell);
  }

  /** Stay in the same place, if the new scene has it. */
  enter(scene, lead) {
    if (scene === this.scene) return;
    this.foot = scene.footFrom(this.scene, this.foot);
    this.scene = scene;
    if (this.foot === undefined) this.#jump(lead);
    else this.#look();
  }

  /** Go a share of the way to a cell. Returns whether it has moved. */
  approach(cell, share) {
    const motion = this.inSight.get(this.scene.foot[cell]);
    if (!motion) {
      this.#jump(cell);
      return true;
    }
    const place = this.scene.placeOf(cell);
    const point = moved(motion, place.shadow);
    const climb = CLIMB * place.height - this.height;
    if (point[0] < 1.00001 && Math.abs(climb) < 0.004) return false; // within a pixel
    this.height += share * climb;
    this.move(towards(point, -share));
    return true;
  }

  move(by) {
    const { sides } = this.scene;
    let motion = times(by, this.motion);
    let { foot } = this;
    const hasTile = (side) => sides[5 * foot + side] >= 0;
    for (let side = nearerSide(motion, hasTile); side !== undefined; side = nearerSide(motion, hasTile)) {
      motion = times(motion, SHAPE.sides[side]);
      foot = sides[5 * foot + side];
    }
    if (motion[0] > HORIZON / 4) return; // nothing lies out there
    this.motion = mended(motion);
    this.foot = foot;
    this.#look();
  }

  /** To a cell, or else to the scene's centre. */
  #jump(cell) {
    const { scene } = this;
    const place = cell === undefined ? placeOver("") : scene.placeOf(cell);
    this.foot = scene.foot[cell] ?? 0;
    const sense = Boolean(scene.odd[this.foot]) === scene.machine.flat ? 1 : -1; // crossing a side mirrors the frame
    this.motion = times([1, 0, 0, 0, sense, 0, 0, 0, 1], towards(place.shadow, -1));
    this.height = CLIMB * place.height;
    this.#look();
  }

  #look() {
    const { sides } = this.scene;
    this.inSight = new Map([[this.foot, this.motion]]);
    for (const [foot, motion] of this.inSight) {
      for (let side = 0; side < 5 && motion[0] < HORIZON; side++) {
        const other = sides[5 * foot + side];
        if (other >= 0 && !this.inSight.has(other)) this.inSight.set(other, times(motion, SHAPE.sides[side]));
      }
    }
    this.tile = this.motion; // of the tile under the camera, which may be no recorded cell's foot
    for (let side = nearerSide(this.tile); side !== undefined; side = nearerSide(this.tile)) {
      this.tile = times(this.tile, SHAPE.sides[side]);
    }
  }
}
