// The cells that the views draw: all of a recording's, or those of one frame from the server.
//
// A cell is a number. It lies over a tile of Π₀, and its rise is the word that leads to it from the cell on that tile.
// pictures/projection.py has an example.

import { times } from "./motions.js";
import { SHAPE } from "./shape.js";
import { joined, motionOf, reversed } from "./words.js";

export const BLUE = 1;
export const RED = 2;
export const STATE_BITS = 4; // the lowest of a cell's code. In a recording, the rest is the number of its rule.

const STATE_MASK = 2 ** STATE_BITS - 1;
const DEEPEST = 200; // letters of a rise that place it: a longer one would overflow, and has the same shadow
const FURTHEST = 2000; // letters between two scenes' centres, past which they are taken to share no tile

/** Over the central tile: a rise's motion, its shadow on Π₀, its height, and its layer: 0 if it has a face in Π₀. */
export function placeOver(rise) {
  const motion = times(SHAPE.lift, motionOf(rise.slice(0, DEEPEST)));
  const scale = Math.hypot(1, motion[12]);
  const isOnPlane = rise === "" || rise === "0";
  return {
    motion,
    shadow: [motion[0] / scale, motion[4] / scale, motion[8] / scale],
    height: Math.asinh(motion[12]),
    isStanding: !rise,
    layer: isOnPlane ? 0 : Math.sign(motion[12]),
  };
}

export class Scene {
  occupiedRails = new Set(); // the rails that are not blank
  #places = [];
  #touching = new Map();
  #isRail;
  #isMilestone;

  /** viewer/header.py says what the arrays of `data` are. */
  constructor(machine, data) {
    const { sides, odd, role, names, walls, centre } = data;
    Object.assign(this, { machine, sides, odd, role, names, walls, centre });
    this.tile = data.foot;
    this.rise = data.rise;
    this.rises = data.rises;
    this.codes = data.looks;
    this.#isRail = machine.roles.map((name) => name.startsWith("track"));
    this.#isMilestone = machine.roles.map((name) => name === "milestone" || name.endsWith("sensor of a fixed switch"));
    this.cellsOver = Array.from(this.odd, () => []);
    this.tile.forEach((tile, cell) => {
      this.cellsOver[tile].push(cell);
      this.#noteOccupied(cell);
    });
    const { joins } = data;
    for (let at = 0; at < joins.length; at += 2) {
      const one = joins[at];
      const other = joins[at + 1];
      this.#touching.set(one, [...this.railsBeside(one), other]);
      this.#touching.set(other, [...this.railsBeside(other), one]);
    }
  }

  placeOf(cell) {
    this.#places[this.rise[cell]] ??= placeOver(this.riseOf(cell));
    return this.#places[this.rise[cell]];
  }

  riseOf(cell) {
    return this.rises[this.rise[cell]];
  }

  roleOf(cell) {
    return this.machine.roles[this.role[cell]];
  }

  state(cell) {
    return this.codes[cell] & STATE_MASK;
  }

  isRail(cell) {
    return this.#isRail[this.role[cell]];
  }

  isMilestone(cell) {
    return this.#isMilestone[this.role[cell]];
  }

  /** Whether a cell that should keep its colour has another. */
  isDamaged(cell) {
    const isBlank = this.state(cell) === 0;
    if (this.isMilestone(cell)) return isBlank;
    return !this.role[cell] && !isBlank;
  }

  railsBeside(rail) {
    return this.#touching.get(rail) ?? [];
  }

  /** Flip these bits of a cell's code. */
  toggle(cell, bits) {
    this.codes[cell] ^= bits;
    if (bits & STATE_MASK) this.#noteOccupied(cell);
  }

  /** The tiles within so many steps of one, each with its word from there. */
  tilesAround(start, steps) {
    const found = new Map([[start, ""]]);
    for (const [tile, way] of found) {
      for (let side = 0; side < 5 && way.length < steps; side++) {
        const other = this.sides[5 * tile + side];
        if (other >= 0 && !found.has(other)) found.set(other, way + (side + 1));
      }
    }
    return found;
  }

  /** The cells within so many steps of a place, by their words from there. */
  cellsAround({ tile, rise }, steps) {
    const down = joined("", reversed(rise));
    const found = new Map();
    for (const [other, way] of this.tilesAround(tile, steps)) {
      const start = joined(down, way);
      for (const cell of this.cellsOver[other]) {
        const up = this.riseOf(cell);
        if (Math.abs(up.length - start.length) > steps) continue;
        const word = joined(start, up);
        if (word.length <= steps) found.set(word, cell);
      }
    }
    return found;
  }

  /** The number here of another scene's tile, if it has one. A server's scenes differ only in their centres. */
  tileFrom(scene, tile) {
    if (scene === this) return tile;
    let shared = 0;
    while (shared < this.centre.length && this.centre[shared] === scene.centre[shared]) shared++;
    const way = reversed(this.centre.slice(shared)) + scene.centre.slice(shared) + scene.machine.tiles[tile];
    const found = way.length > FURTHEST ? -1 : this.machine.tiles.indexOf(joined("", way));
    return found < 0 ? undefined : found;
  }

  #noteOccupied(cell) {
    if (this.isRail(cell) && this.state(cell)) this.occupiedRails.add(cell);
    else this.occupiedRails.delete(cell);
  }
}
