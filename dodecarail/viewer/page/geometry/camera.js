// Where the disc and the ball stand: a tile, a motion from that tile's frame to the screen's, and a height over Π₀.
// The tile changes as the camera moves, so the numbers stay small however far it goes.

import { renormalised, moved, times, towards } from "./motions.js";
import { placeOver } from "./scene.js";
import { SHAPE } from "./shape.js";

const HORIZON = 200; // the cosh of the distance at which tiles fall below a pixel
const CLIMB = 0.45; // the share of a bridge's height that the camera climbs, so that Π₀ stays in view
const FURTHEST = HORIZON / 4; // the same for the camera's way from the scene's nearest tile: nothing lies out there
const PIXEL = 0.004; // about the distance that one covers in the middle of the disc
const ARRIVED = 1.00001; // about the cosh of that
const ROUNDING = 1e-6; // or the camera would cross a side for ever when it stands right on it

/** A side of a tile, among those allowed, beyond which lies a tile that is nearer to the camera. */
function nearerSide(motion, isAllowed = () => true) {
  const isNearer = (side) => times(motion, SHAPE.sides[side])[0] < motion[0] - ROUNDING;
  return [0, 1, 2, 3, 4].find((side) => isAllowed(side) && isNearer(side));
}

export class Camera {
  constructor(scene, cell) {
    this.scene = scene;
    this.#jump(cell);
  }

  /** Stay in the same place, if the new scene has it. */
  enter(scene, lead) {
    if (scene === this.scene) return;
    this.tile = scene.tileFrom(this.scene, this.tile);
    this.scene = scene;
    if (this.tile === undefined) this.#jump(lead);
    else this.#findVisibleTiles();
  }

  /** Go a share of the way to a cell. Returns whether it has moved. */
  approach(cell, share) {
    const motion = this.visibleTiles.get(this.scene.tile[cell]);
    if (!motion) {
      this.#jump(cell);
      return true;
    }
    const place = this.scene.placeOf(cell);
    const point = moved(motion, place.shadow);
    const climb = CLIMB * place.height - this.height;
    if (point[0] < ARRIVED && Math.abs(climb) < PIXEL) return false;
    this.height += share * climb;
    this.move(towards(point, -share));
    return true;
  }

  move(by) {
    const { sides } = this.scene;
    let motion = times(by, this.motion);
    let { tile } = this;
    const hasTile = (side) => sides[5 * tile + side] >= 0;
    for (let side = nearerSide(motion, hasTile); side !== undefined; side = nearerSide(motion, hasTile)) {
      motion = times(motion, SHAPE.sides[side]);
      tile = sides[5 * tile + side];
    }
    if (motion[0] > FURTHEST) return;
    this.motion = renormalised(motion);
    this.tile = tile;
    this.#findVisibleTiles();
  }

  /** To a cell, or else to the scene's centre. */
  #jump(cell) {
    const { scene } = this;
    const place = cell === undefined ? placeOver("") : scene.placeOf(cell);
    this.tile = scene.tile[cell] ?? 0;
    const sense = Boolean(scene.odd[this.tile]) === scene.machine.flat ? 1 : -1; // crossing a side mirrors the frame
    this.motion = times([1, 0, 0, 0, sense, 0, 0, 0, 1], towards(place.shadow, -1));
    this.height = CLIMB * place.height;
    this.#findVisibleTiles();
  }

  #findVisibleTiles() {
    const { sides } = this.scene;
    this.visibleTiles = new Map([[this.tile, this.motion]]);
    for (const [tile, motion] of this.visibleTiles) {
      for (let side = 0; side < 5 && motion[0] < HORIZON; side++) {
        const other = sides[5 * tile + side];
        if (other >= 0 && !this.visibleTiles.has(other)) this.visibleTiles.set(other, times(motion, SHAPE.sides[side]));
      }
    }
    this.gridMotion = this.motion; // of the tile under the camera, which the scene may not have
    for (let side = nearerSide(this.gridMotion); side !== undefined; side = nearerSide(this.gridMotion)) {
      this.gridMotion = times(this.gridMotion, SHAPE.sides[side]);
    }
  }
}
