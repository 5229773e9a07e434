// The cells that the views draw: all of a recording's, or those of one frame from the server.

/** A line of JSON, and then the arrays that it lists. Whatever follows them is `rest`. */
function decode(buffer) {
  let offset = new Uint8Array(buffer).indexOf(10) + 1;
  const data = JSON.parse(new TextDecoder().decode(buffer.slice(0, offset)));
  for (const [name, [type, size]] of Object.entries(data.arrays)) {
    const Type = { int32: Int32Array, uint8: Uint8Array }[type];
    data[name] = new Type(buffer.slice(offset, (offset += size * Type.BYTES_PER_ELEMENT)));
  }
  data.rest = buffer.slice(offset);
  return data;
}

const [BLANK, BLUE, RED] = [0, 1, 2];
const DEEPEST = 200; // letters of a rise that place it: a longer one would overflow, and has the same shadow
const FURTHEST = 2000; // letters between two scenes' centres, past which they are taken to share no tile

/** Over the central tile: a rise's motion, its shadow on Π₀, its height, and its layer: 0 if it has a face in Π₀. */
function placeOver(rise) {
  const motion = times(SHAPE.lift, motionOf(rise.slice(0, DEEPEST))), scale = Math.hypot(1, motion[12]);
  const shadow = [motion[0] / scale, motion[4] / scale, motion[8] / scale];
  return { motion, shadow, height: Math.asinh(motion[12]), standing: !rise, layer: rise && rise !== "0" ? Math.sign(motion[12]) : 0 };
}

class Scene {
  constructor(machine, { sides, odd, foot, rise, role, looks, joins, rises, names, walls, centre }) {
    Object.assign(this, { machine, sides, odd, foot, rise, role, looks, rises, names, walls, centre });
    this.places = [];
    this.isRail = machine.roles.map((name) => name.startsWith("track"));
    this.onFoot = Array.from(odd, () => []);
    this.ridden = new Set(); // the rails that are not blank
    foot.forEach((own, cell) => (this.onFoot[own].push(cell), this.track(cell)));
    this.onward = new Map(); // each rail's neighbours along its tracks, in one direction
    for (let at = 0; at < joins.length; at += 2) this.onward.set(joins[at], [...(this.onward.get(joins[at]) ?? []), joins[at + 1]]);
  }

  placeOf(cell) { return (this.places[this.rise[cell]] ??= placeOver(this.riseOf(cell))); }
  riseOf(cell) { return this.rises[this.rise[cell]]; }
  roleOf(cell) { return this.machine.roles[this.role[cell]]; }
  state(cell) { return this.looks[cell] & 15; }
  rail(cell) { return this.isRail[this.role[cell]]; }
  milestone(cell) { return this.roleOf(cell) === "milestone"; }

  /** Whether a cell that should keep its colour has another. */
  damaged(cell) { return this.milestone(cell) ? !this.state(cell) : !this.role[cell] && Boolean(this.state(cell)); }

  track(cell) {
    if (this.rail(cell) && this.state(cell)) this.ridden.add(cell);
    else this.ridden.delete(cell);
  }

  /** The feet within so many steps of one, each with its word from there. */
  around(start, steps) {
    const found = new Map([[start, ""]]);
    for (const [foot, way] of found) {
      for (let side = 0; side < 5 && way.length < steps; side++) {
        const other = this.sides[5 * foot + side];
        if (other >= 0 && !found.has(other)) found.set(other, way + (side + 1));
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
}
