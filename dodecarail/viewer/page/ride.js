// The view from inside the dodecagrid, just behind the locomotive.
//
// Everything is placed by its word from the seat, which is the cell of the locomotive's rear. Those words are exact and
// short, so the picture is as sharp a thousand cells from the base as beside it.

const REACH = 6; // steps from the seat; a cell so far away covers about a pixel
const LATTICE = 3; // and for the edges of all cells
const [BEHIND, ABOVE, DIP] = [0.6, 0.3, 0.22]; // the eye, which stays within the seat's cell, and how far it looks down
const [REAR_SIZE, FRONT_SIZE, SLEEPER_SIZE] = [0.11, 0.6, 0.022]; // the rear is so near that it would hide all else
const SLEEPERS = 6; // that mark the track, from a rail's centre to each face that it leaves by
const EDGE = rgb("#8f9bad");

const dot = (u, v) => u[0] * v[0] + u[1] * v[1] + u[2] * v[2];
const unit = (u) => u.map((part) => part / Math.hypot(...u));
const facing = (face) => unit([4, 8, 12].map((at) => motionOf(face)[at]));

/** What brings a direction to -z, and another as near to +y as it can. With a `sense` of -1 it mirrors. */
function looking(ahead, up, sense) {
  const hint = Math.abs(dot(ahead, up)) > 0.99 ? [1, 0, 0] : up, back = ahead.map((part) => -part);
  const top = unit(hint.map((part, k) => part - dot(hint, ahead) * ahead[k]));
  const right = [0, 1, 2].map((k) => sense * (top[(k + 1) % 3] * back[(k + 2) % 3] - top[(k + 2) % 3] * back[(k + 1) % 3]));
  return [1, 0, 0, 0, 0, ...right, 0, ...top, 0, ...back];
}

class Ride {
  constructor(screen, camera) {
    Object.assign(this, { screen, camera, stage: new THREE.Scene(), yaw: 0, pitch: 0, copies: [] });
    this.eye = new THREE.PerspectiveCamera(70, 1, 0.02, 2);
    this.solids = new Copies(this.stage, faces(SHAPE.faces, 1), { inside: true });
    this.sleepers = new Copies(this.stage, faces(SHAPE.faces, 1), { inside: true });
    this.cages = new Copies(this.stage, bands(SHAPE.faces, 0.02), { inside: true });
    this.edges = new Copies(this.stage, bands(SHAPE.faces, 0.012), { inside: true });
    this.lattice = new Set([""]);
    for (const word of this.lattice) for (const face of word.length < LATTICE ? "0123456789ab" : "") this.lattice.add(cross(word, face));
  }

  turn(left, up) {
    this.yaw += left;
    this.pitch = Math.max(-1.5, Math.min(1.5, this.pitch + up));
  }

  /** Go a share of the way to the place behind the locomotive. Returns whether there is still some way to go. */
  approach(lead, share) {
    const seat = this.seatOf(lead), last = this.seat;
    if (seat.scene !== last?.scene || seat.foot !== last.foot || seat.rise !== last.rise) this.sit(seat);
    const goal = this.goal();
    if (this.pose?.every((value, at) => Math.abs(value - goal[at]) < 0.002)) return false;
    this.pose = this.pose ? between(this.pose, goal, share) : goal;
    return true;
  }

  /** Without a locomotive in sight, it is the cell that stands under the camera. */
  seatOf(lead) {
    const { scene, foot } = this.camera, at = (cell) => ({ scene, foot: scene.foot[cell], rise: scene.riseOf(cell) });
    if (!scene.ridden.has(lead)) return { scene, foot, rise: "" };
    const touches = (cell) => scene.onward.get(cell)?.includes(lead) || scene.onward.get(lead)?.includes(cell);
    return at([...scene.ridden].find((cell) => scene.state(cell) === RED && touches(cell)) ?? lead);
  }

  /** The eye stays where it was, if that is near. */
  sit(seat) {
    const { scene } = seat, last = this.seat, back = joined("", reversed(seat.rise)), ways = scene.around(seat.foot, REACH);
    const way = last && ways.get(scene.footFrom(last.scene, last.foot));
    const moved = way === undefined ? null : joined(back, way + last.rise);
    this.pose = moved === null || moved.length > 2 ? undefined : times(this.pose, motionOf(reversed(moved)));
    this.seat = seat;
    this.near = new Map(); // cells by their words from the seat
    for (const [foot, own] of ways) {
      const start = joined(back, own);
      for (const cell of scene.onFoot[foot]) {
        const rise = scene.riseOf(cell), word = Math.abs(rise.length - start.length) <= REACH && joined(start, rise);
        if (word !== false && word.length <= REACH) this.near.set(word, cell);
      }
    }
  }

  /** It looks at the front or, once that has gone, away from the track behind. Up is away from Π₀. */
  goal() {
    const { scene, foot, rise } = this.seat, { motion } = placeOver(rise);
    const rails = [..."0123456789ab"].filter((face) => scene.rail(this.near.get(face)));
    const front = rails.find((face) => scene.state(this.near.get(face)) === BLUE);
    const ahead = front ? facing(front) : rails.length ? facing(rails[0]).map((part) => -part) : unit([...facing("1").slice(0, 2), 0]);
    const sense = (scene.odd[foot] + rise.length) % 2 ? -1 : 1; // crossing a face mirrors the frame
    return [turning(Z, Y, -DIP), along(Y, -ABOVE), along(Z, -BEHIND), looking(ahead, unit(motion.slice(13)), sense)].reduce(times);
  }

  draw(size) {
    const { scene } = this.seat, view = [turning(Z, Y, this.pitch), turning(X, Z, this.yaw), this.pose].reduce(times);
    const isInFront = ({ motion }) => motion[12] < 0.3 * motion[0] || motion[0] < 4;
    const placed = (word) => ({ word, cell: this.near.get(word), motion: times(view, motionOf(word)) });
    const cells = [...this.near.keys()].map(placed).filter(isInFront).sort((a, b) => a.motion[0] - b.motion[0]);
    const rails = cells.filter(({ cell }) => scene.rail(cell));
    const colourOf = (cell) => rgb(LAYERS.get(scene.placeOf(cell).layer).colour);
    const sizeOf = (word, cell) => (!word ? REAR_SIZE : scene.rail(cell) ? FRONT_SIZE : size);
    const solids = cells.filter(({ cell }) => scene.state(cell)).map(({ word, cell, motion }) => solidOf(scene, cell, motion, sizeOf(word, cell)));
    this.copies = [...solids, ...rails];
    this.solids.show(solids);
    this.cages.show(rails.map(({ cell, motion }) => ({ motion, colour: colourOf(cell), style: CAGE, size: 0.985 })));
    this.edges.show([...this.lattice].map(placed).filter(isInFront).map(({ motion }) => ({ motion, colour: EDGE, style: CAGE, size: 1 })));
    this.sleepers.show(rails.filter(({ word }) => word.length <= LATTICE).flatMap(({ word, cell, motion }) => (
      this.leaving(word).map((way) => ({ motion: times(motion, way), colour: colourOf(cell), style: SOLID, size: SLEEPER_SIZE }))
    )));
    this.screen.render(this.stage, this.eye);
  }

  /** The motions from a rail's centre to its sleepers. Those behind the seat would come too near the eye. */
  leaving(word) {
    const { scene } = this.seat, isShown = (cell) => scene.rail(cell) && (word || scene.state(cell));
    const joins = [..."0123456789ab"].filter((face) => isShown(this.near.get(cross(word, face))));
    const half = Math.acosh(SHAPE.lift[0]);
    return joins.flatMap((face) => Array.from({ length: SLEEPERS }, (_, k) => {
      const turn = looking(facing(face), [0, 0, 1], 1), back = turn.map((_, at) => turn[4 * (at % 4) + (at >> 2)]);
      return times(back, along(Z, (-half * (k + 0.5)) / SLEEPERS));
    }));
  }

  cellAt(event) {
    return this.screen.cellAt(event, this.copies, this.eye, (m) => new THREE.Vector3(m[4], m[8], m[12]).divideScalar(m[0]));
  }
}
