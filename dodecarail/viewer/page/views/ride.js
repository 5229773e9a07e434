// The view from inside the dodecagrid, just behind the locomotive.
//
// Everything is placed by its word from the seat, which is the cell of the locomotive's rear. Those words are exact and
// short, so the picture is as sharp a thousand cells from the base as beside it.

import { freshPen } from "../dom.js";
import { X, Y, Z, along, between, looking, opposite, times, transposed, turning, unit } from "../geometry/motions.js";
import { rearOf, routeFrom, switchAt } from "../geometry/route.js";
import { BLUE, placeOver } from "../geometry/scene.js";
import { FACES, SHAPE } from "../geometry/shape.js";
import { cross, joined, motionOf, reversed } from "../geometry/words.js";
import { AHEAD, LAYERS, MARKS, UNSELECTED, drawMark } from "./marks.js";
import { CAGE, Copies, SOLID, STRIPED, bands, ribbon, faces, rgb, solidOf } from "./solids.js";

const REACH = 6; // steps from the seat; a cell so far away covers about a pixel
const LATTICE = 2; // and for the edges of all cells
const FORESIGHT = 40; // rails of the way ahead
const HALF_STEP = Math.acosh(SHAPE.lift[0]); // from a cell's centre to a face

// The eye stays within the seat's cell. It is high and to one side, since from near the track all of it is seen end on.
const [BEHIND, ABOVE, ASIDE] = [0.4, 0.52, 0.25];
const [DIP, SWING] = [0.68, 0.3]; // radians by which it looks down, and back toward the track
const FIELD = 56; // degrees

// Shares of a cell's true size. The locomotive is so near that it would hide all else.
const [REAR_SIZE, FRONT_SIZE] = [0.06, 0.17];
const MILESTONE_SHRINK = 0.6;

const [BOLD, THIN] = [0.006, 0.0025]; // sizes of ribbons
const [SIGN_RADIUS, SIGN_SHRINK] = [26, 0.78]; // pixels, and the share that is left at each step away
const EDGE = rgb("#c3cad4");

const inKlein = (m) => new THREE.Vector3(m[4], m[8], m[12]).divideScalar(m[0]);
const facing = (face) => unit([4, 8, 12].map((at) => motionOf(face)[at]));
const TO_FACE = new Map(FACES.map((face) => [face, transposed(looking(facing(face), [0, 0, 1], 1))]));

function latticeWords() {
  const words = new Set([""]);
  for (const word of words) {
    for (const face of word.length < LATTICE ? FACES : []) words.add(cross(word, face));
  }
  return [...words];
}

export class Ride {
  #screen;
  #camera;
  #signs;
  #stage = new THREE.Scene();
  #eye = new THREE.PerspectiveCamera(FIELD, 1, 0.02, 2);
  #solids = new Copies(this.#stage, faces(SHAPE.faces, 1), { isInside: true });
  #cages = new Copies(this.#stage, bands(SHAPE.faces, 0.01), { isInside: true });
  #ribbons = new Copies(this.#stage, ribbon(Math.tanh(HALF_STEP)), { isInside: true, isRibbon: true });
  #lattice = latticeWords();
  #seat;
  #lead;
  #near; // cells by their words from the seat
  #pose; // of the eye
  #yaw = 0;
  #pitch = 0;
  #copies = [];

  constructor(screen, signs, camera) {
    this.#signs = signs;
    this.#screen = screen;
    this.#camera = camera;
  }

  /** In words: the next switch or halt on the locomotive's way. */
  get outlook() {
    const { scene } = this.#seat;
    const route = routeFrom(scene, this.#lead, FORESIGHT);
    const at = route.findIndex((cell) => scene.roleOf(cell) in MARKS);
    if (at < 0) return route.length > 1 ? `No switch in the next ${route.length - 1} cells.` : "";
    const where = ["Here", "In 1 cell"][at] ?? `In ${at} cells`;
    const found = switchAt(scene, route[at]);
    if (!found) return `${where}: a halt.`;
    const setting = found.side ? `set ${found.side}` : "changing";
    const isPassive = found.arms.includes(at ? route[at - 1] : rearOf(scene, this.#lead));
    return `${where}: a ${found.kind} switch, ${setting}${isPassive ? ", entered by an arm" : ""}.`;
  }

  turn(left, up) {
    this.#yaw += left;
    this.#pitch = Math.max(-1.5, Math.min(1.5, this.#pitch + up));
  }

  faceAhead() {
    this.#yaw = 0;
    this.#pitch = 0;
  }

  /** Go a share of the way to the place behind the locomotive. Returns whether it has moved. */
  approach(lead, share) {
    const [seat, last] = [this.#seatBehind(lead), this.#seat];
    this.#lead = lead;
    if (seat.scene !== last?.scene || seat.foot !== last.foot || seat.rise !== last.rise) this.#sit(seat);
    const goal = this.#goal();
    if (this.#pose?.every((value, at) => Math.abs(value - goal[at]) < 0.002)) return false;
    this.#pose = this.#pose ? between(this.#pose, goal, share) : goal;
    return true;
  }

  draw(size) {
    const { scene } = this.#seat;
    const view = [turning(Z, Y, this.#pitch), turning(X, Z, this.#yaw), this.#pose].reduce(times);
    const placed = (word) => ({ word, cell: this.#near.get(word), motion: times(view, motionOf(word)) });
    const isInFront = ({ motion }) => motion[12] < 0.3 * motion[0] || motion[0] < 4;
    const cells = [...this.#near.keys()].map(placed).filter(isInFront);
    cells.sort((a, b) => a.motion[0] - b.motion[0]);
    const rails = cells.filter(({ cell }) => scene.isRail(cell));

    const sizeOf = (word, cell) => (!word ? REAR_SIZE : scene.isRail(cell) ? FRONT_SIZE : this.#shrunk(size));
    const solids = cells
      .filter(({ cell }) => scene.state(cell))
      .map(({ word, cell, motion }) => solidOf(scene, cell, motion, sizeOf(word, cell)));
    const edges = this.#lattice.map(placed).filter(isInFront);

    this.#copies = [...solids, ...rails];
    this.#solids.show(solids);
    this.#cages.show(edges.map(({ motion }) => ({ motion, colour: EDGE, style: CAGE, size: 1 })));
    this.#ribbons.show(this.#ribbonsOf(rails));
    this.#screen.render(this.#stage, this.#eye);
    this.#drawSigns(rails);
  }

  cellAt(pixel) {
    return this.#screen.cellAt(pixel, this.#copies, this.#eye, inKlein);
  }

  /** The legend's marks, over the picture. A true solid would be a speck from three cells away. */
  #drawSigns(rails) {
    const { scene } = this.#seat;
    const pen = freshPen(this.#signs);
    for (const { word, cell, motion } of rails.toReversed()) {
      const mark = MARKS[scene.roleOf(cell)];
      const at = mark && this.#screen.pixelOf(inKlein(motion), this.#eye);
      if (!at) continue;
      pen.globalAlpha = scene.state(cell) ? 0.5 : 1; // the locomotive is in it
      drawMark(pen, at, SIGN_RADIUS * SIGN_SHRINK ** word.length, mark);
    }
  }

  /** Smaller than in the ball, but whole at the slider's end. */
  #shrunk(size) {
    return size * (MILESTONE_SHRINK + (1 - MILESTONE_SHRINK) * size ** 2);
  }

  /** Without a locomotive in sight, it is the cell that stands under the camera. */
  #seatBehind(lead) {
    const { scene, foot } = this.#camera;
    if (!scene.ridden.has(lead)) return { scene, foot, rise: "" };
    const cell = rearOf(scene, lead) ?? lead;
    return { scene, foot: scene.foot[cell], rise: scene.riseOf(cell) };
  }

  /** The eye stays where it was, if that is near. */
  #sit(seat) {
    const { scene } = seat;
    const last = this.#seat;
    const way = last && scene.feetAround(seat.foot, REACH).get(scene.footFrom(last.scene, last.foot));
    const back = way === undefined ? undefined : joined("", reversed(seat.rise) + way + last.rise);
    this.#pose = back?.length <= 2 ? times(this.#pose, motionOf(reversed(back))) : undefined;
    this.#seat = seat;
    this.#near = scene.cellsAround(seat, REACH);
  }

  /** It looks at the front or, once that has gone, away from the track behind. Up is away from Π₀. */
  #goal() {
    const { scene, foot, rise } = this.#seat;
    const rails = FACES.filter((face) => scene.isRail(this.#near.get(face)));
    const front = rails.find((face) => scene.state(this.#near.get(face)) === BLUE);
    let ahead = unit([...facing("1").slice(0, 2), 0]);
    if (rails.length) ahead = front ? facing(front) : opposite(facing(rails[0]));
    const up = unit(placeOver(rise).motion.slice(13));
    const sense = (scene.odd[foot] + rise.length) % 2 ? -1 : 1; // crossing a face mirrors the frame
    const stand = [along(X, -ASIDE), along(Y, -ABOVE), along(Z, -BEHIND), looking(ahead, up, sense)];
    return [turning(Z, Y, -DIP), turning(X, Z, SWING), ...stand].reduce(times);
  }

  /** From each rail's centre to each face that the track leaves it by. */
  #ribbonsOf(rails) {
    const { scene } = this.#seat;
    const route = new Set(routeFrom(scene, this.#lead, FORESIGHT));
    const unselected = new Set();
    for (const { cell } of rails) {
      const found = switchAt(scene, cell);
      for (const arm of found?.side ? found.arms : []) {
        if (arm !== found.selected) unselected.add(arm);
      }
    }
    return rails.flatMap(({ word, cell, motion }) =>
      FACES.flatMap((face) => {
        const next = this.#near.get(cross(word, face));
        if (!scene.isRail(next)) return [];
        const isAhead = route.has(cell) && route.has(next);
        const isUnselected = unselected.has(cell) || unselected.has(next);
        const look = isAhead ? AHEAD : isUnselected ? UNSELECTED : LAYERS.get(scene.placeOf(cell).layer);
        const size = isAhead || isUnselected ? BOLD : THIN;
        const style = isUnselected ? STRIPED : SOLID;
        return [{ motion: times(motion, TO_FACE.get(face)), colour: rgb(look.colour), style, size }];
      }),
    );
  }
}
