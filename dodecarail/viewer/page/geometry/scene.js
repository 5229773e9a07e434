// The cells that the views draw: all of a recording's, or those of one frame from the server.
//
// A cell is a number. It stands over a tile of Π₀, its foot, and its rise is the word that leads up to it from there.

import { times } from "./motions.js";
import { SHAPE } from "./shape.js";
import { joined, motionOf, reversed } from "./words.js";

export const [BLUE, RED] = [1, 2];
export const STATE_BITS = 4; // the lowest of a cell's look. In a recording, the rest is the number of its rule.

const STATE_MASK = 2 ** STATE_BITS - 1;
const DEEPEST = 200; // letters of a rise that place it: a longer one would overflow, and has the same shadow
const FURTHEST = 2000; // letters between two scenes' centres, past which they are taken to share no tile

/** Over the central tile: a rise's motion, its shadow on Π₀, its height, and its layer: 0 if it has a face in Π₀. */
export function placeOver(rise) {
  const motion = times(SHAPE.lift, motionOf(rise.slice(0, DEEPEST)));
  const scale = Math.hypot(1, motion[12]);
  return {
    motion,
    shadow: [motion[0] / scale, motion[4] / scale, motion[8] / scale],
    height: Math.asinh(motion[12]),
    isStanding: !rise,
    layer: rise && rise !== "0" ? Math.sign(motion[12]) : 0,
  };
}

export class Scene {
  ridden = new Set(); // the rails that are not blank
  #places = [];
  #touching = new Map();
  #isRail;
  #isMilestone;

  constructor(machine, { sides, odd, foot, rise, role, looks, joins, rises, names, walls, centre }) {
    Object.assign(this, { machine, sides, odd, foot, rise, role, looks, rises, names, walls, centre });
    this.#isRail = machine.roles.map((name) => name.startsWith("track"));
    this.#isMilestone = machine.roles.map((name) => name === "milestone" || name.endsWith("sensor of a fixed switch"));
    this.onFoot = Array.from(odd, () => []);
    foot.forEach((own, cell) => {
      this.onFoot[own].push(cell);
      this.#noteRidden(cell);
    });
    for (let at = 0; at < joins.length; at += 2) {
      const [one, other] = [joins[at], joins[at + 1]];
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
    return this.looks[cell] & STATE_MASK;
  }

  isRail(cell) {
    return this.#isRail[this.role[cell]];
  }

  isMilestone(cell) {
    return this.#isMilestone[this.role[cell]];
  }

  /** Whether a cell that should keep its colour has another. */
  isDamaged(cell) {
    return this.isMilestone(cell) ? !this.state(cell) : !this.role[cell] && Boolean(this.state(cell));
  }

  railsBeside(rail) {
    return this.#touching.get(rail) ?? [];
  }

  /** Flip these bits of a cell's look. */
  toggle(cell, bits) {
    this.looks[cell] ^= bits;
    if (bits & STATE_MASK) this.#noteRidden(cell);
  }

  /** The feet within so many steps of one, each with its word from there. */
  feetAround(start, steps) {
    const found = new Map([[start, ""]]);
    for (const [foot, way] of found) {
      for (let side = 0; side < 5 && way.length < steps; side++) {
        const other = this.sides[5 * foot + side];
        if (other >= 0 && !found.has(other)) found.set(other, way + (side + 1));
      }
    }
    return found;
  }

  /** The cells within so many steps of a place, by their words from there. */
  cellsAround({ foot, rise }, steps) {
    const down = joined("", reversed(rise));
    const found = new Map();
    for (const [other, way] of this.feetAround(foot, steps)) {
      const start = joined(down, way);
      for (const cell of this.onFoot[other]) {
        const up = this.riseOf(cell);
        if (Math.abs(up.length - start.length) > steps) continue;
        const word = joined(start, up);
        if (word.length <= steps) found.set(word, cell);
      }
    }
    return found;
  }

  /** The number here of another scene's foot, if it is here. A server's scenes have the same tiles around other centres. */
  footFrom(scene, foot) {
    if (scene === this) return foot;
    let shared = 0;
    while (shared < this.centre.length && this.centre[shared] === scene.centre[shared]) shared++;
    const way = reversed(this.centre.slice(shared)) + scene.centre.slice(shared) + scene.machine.tiles[foot];
    const found = way.length > FURTHEST ? -1 : this.machine.tiles.indexOf(joined("", way));
    return found < 0 ? undefined : found;
  }

  #noteRidden(cell) {
    if (this.isRail(cell) && this.state(cell)) this.ridden.add(cell);
    else this.ridden.delete(cell);
  }
}
