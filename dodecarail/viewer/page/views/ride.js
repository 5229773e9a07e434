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
import { clamp } from "../numbers.js";
import { AHEAD, LAYERS, MARKS, UNSELECTED, drawMark } from "./marks.js";
import { CAGE, Instances, SOLID, STRIPED, bands, ribbon, faces, rgb, solidOf } from "./solids.js";

const REACH = 6; // steps from the seat; a cell so far away covers about a pixel
const LATTICE = 2; // and for the edges of all cells
const RAILS_AHEAD = 40; // rails of the way ahead
const HALF_STEP = Math.acosh(SHAPE.lift[0]); // from a cell's centre to a face

// The eye stays within the seat's cell. It is high and to one side, since from near the track all of it is seen end on.
const BEHIND = 0.4;
const ABOVE = 0.52;
const ASIDE = 0.25;
const DIP = 0.68; // radians by which it looks down
const SWING = 0.3; // and back toward the track
const STEEPEST = 1.5; // that the user can look up or down: just short of a right angle
const ARRIVED = 0.002; // in each entry of its motion, which is about a pixel
const LONGEST_GLIDE = 2; // steps between two seats, past which it jumps
const FIELD = 56; // degrees

// Shares of a cell's true size. The locomotive is so near that it would hide all else.
const REAR_SIZE = 0.06;
const FRONT_SIZE = 0.17;
const MILESTONE_SHRINK = 0.6;

const BOLD = 0.006; // the size of a ribbon on the way ahead, or on a switch's other arm
const THIN = 0.0025; // and of any other
const SIGN_RADIUS = 26; // pixels
const SIGN_SHRINK = 0.78; // the share of that which is left at each step away
const EDGE = rgb("#c3cad4");

const inKlein = (m) => new THREE.Vector3(m[4], m[8], m[12]).divideScalar(m[0]);
const facing = (face) => unit([4, 8, 12].map((at) => motionOf(face)[at]));
const turnTo = (face) => transposed(looking(facing(face), [0, 0, 1], 1));
const TO_FACE = new Map(FACES.map((face) => [face, turnTo(face)]));

/** A cell whose centre is a little behind the eye, or very near it, may still reach into the picture. */
const isInFront = ({ motion }) => motion[12] < 0.3 * motion[0] || motion[0] < 4;

function latticeWords() {
  const words = new Set([""]);
  for (const word of words) {
    if (word.length >= LATTICE) continue;
    for (const face of FACES) words.add(cross(word, face));
  }
  return [...words];
}

export class Ride {
  #screen;
  #camera;
  #signs;
  #stage = new THREE.Scene();
  #eye = new THREE.PerspectiveCamera(FIELD, 1, 0.02, 2);
  #solids = new Instances(this.#stage, faces(SHAPE.faces, 1), { isInside: true });
  #cages = new Instances(this.#stage, bands(SHAPE.faces, 0.01), { isInside: true });
  #ribbons = new Instances(this.#stage, ribbon(Math.tanh(HALF_STEP)), { isInside: true, isRibbon: true });
  #lattice = latticeWords();
  #seat;
  #lead;
  #near; // cells by their words from the seat
  #pose; // of the eye
  #yaw = 0;
  #pitch = 0;
  #instances = [];

  constructor(screen, signs, camera) {
    this.#signs = signs;
    this.#screen = screen;
    this.#camera = camera;
  }

  /** In words: the next switch or halt on the locomotive's way. */
  get outlook() {
    const { scene } = this.#seat;
    const route = routeFrom(scene, this.#lead, RAILS_AHEAD);
    const at = route.findIndex((cell) => scene.roleOf(cell) in MARKS);
    if (at < 0) return route.length > 1 ? `No switch in the next ${route.length - 1} cells.` : "";
    const where = ["Here", "In 1 cell"][at] ?? `In ${at} cells`;
    const found = switchAt(scene, route[at]);
    if (!found) return `${where}: a halt.`;
    const setting = found.side ? `set ${found.side}` : "changing";
    const isPassive = found.arms.includes(at ? route[at - 1] : rearOf(scene, this.#lead));
    const entry = isPassive ? ", entered by an arm" : "";
    return `${where}: a ${found.kind} switch, ${setting}${entry}.`;
  }

  turn(left, up) {
    this.#yaw += left;
    this.#pitch = clamp(this.#pitch + up, -STEEPEST, STEEPEST);
  }

  faceAhead() {
    this.#yaw = 0;
    this.#pitch = 0;
  }

  /** Go a share of the way to the place behind the locomotive. Returns whether it has moved. */
  approach(lead, share) {
    const seat = this.#seatBehind(lead);
    const last = this.#seat;
    this.#lead = lead;
    if (seat.scene !== last?.scene || seat.tile !== last.tile || seat.rise !== last.rise) this.#sit(seat);
    const goal = this.#goal();
    if (this.#pose?.every((value, at) => Math.abs(value - goal[at]) < ARRIVED)) return false;
    this.#pose = this.#pose ? between(this.#pose, goal, share) : goal;
    return true;
  }

  draw(size) {
    const { scene } = this.#seat;
    const view = [turning(Z, Y, this.#pitch), turning(X, Z, this.#yaw), this.#pose].reduce(times);
    const placed = (word) => ({ word, cell: this.#near.get(word), motion: times(view, motionOf(word)) });
    const cells = [...this.#near.keys()].map(placed).filter(isInFront);
    cells.sort((a, b) => a.motion[0] - b.motion[0]);
    const rails = cells.filter(({ cell }) => scene.isRail(cell));

    const sizeOf = (word, cell) => {
      if (!word) return REAR_SIZE;
      return scene.isRail(cell) ? FRONT_SIZE : this.#shrunk(size);
    };
    const solids = cells
      .filter(({ cell }) => scene.state(cell))
      .map(({ word, cell, motion }) => solidOf(scene, cell, motion, sizeOf(word, cell)));
    const edges = this.#lattice.map(placed).filter(isInFront);

    this.#instances = [...solids, ...rails];
    this.#solids.show(solids);
    this.#cages.show(edges.map(({ motion }) => ({ motion, colour: EDGE, style: CAGE, size: 1 })));
    this.#ribbons.show(this.#ribbonsOf(rails));
    this.#screen.render(this.#stage, this.#eye);
    this.#drawSigns(rails);
  }

  cellAt(pixel) {
    return this.#screen.cellAt(pixel, this.#instances, this.#eye, inKlein);
  }

  /** The legend's marks, over the picture. A true solid would be a speck from three cells away. */
  #drawSigns(rails) {
    const { scene } = this.#seat;
    const pen = freshPen(this.#signs);
    for (const { word, cell, motion } of rails.toReversed()) {
      const mark = MARKS[scene.roleOf(cell)];
      if (!mark) continue;
      const at = this.#screen.pixelOf(inKlein(motion), this.#eye);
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
    const { scene, tile } = this.#camera;
    if (!scene.occupiedRails.has(lead)) return { scene, tile, rise: "" };
    const cell = rearOf(scene, lead) ?? lead;
    return { scene, tile: scene.tile[cell], rise: scene.riseOf(cell) };
  }

  /** The eye stays where it was, if that is near. */
  #sit(seat) {
    const { scene } = seat;
    const last = this.#seat;
    const lastTile = last ? scene.tileFrom(last.scene, last.tile) : undefined;
    const way = scene.tilesAround(seat.tile, REACH).get(lastTile);
    const back = way === undefined ? undefined : joined("", reversed(seat.rise) + way + last.rise);
    this.#pose = back?.length <= LONGEST_GLIDE ? times(this.#pose, motionOf(reversed(back))) : undefined;
    this.#seat = seat;
    this.#near = scene.cellsAround(seat, REACH);
  }

  /** It looks at the front or, once that has gone, away from the track behind. Up is away from Π₀. */
  #goal() {
    const { scene, tile, rise } = this.#seat;
    const rails = FACES.filter((face) => scene.isRail(this.#near.get(face)));
    const front = rails.find((face) => scene.state(this.#near.get(face)) === BLUE);
    let ahead = unit([...facing("1").slice(0, 2), 0]);
    if (rails.length) ahead = front ? facing(front) : opposite(facing(rails[0]));
    const up = unit(placeOver(rise).motion.slice(13));
    const sense = (scene.odd[tile] + rise.length) % 2 ? -1 : 1; // crossing a face mirrors the frame
    const stand = [along(X, -ASIDE), along(Y, -ABOVE), along(Z, -BEHIND), looking(ahead, up, sense)];
    return [turning(Z, Y, -DIP), turning(X, Z, SWING), ...stand].reduce(times);
  }

  /** From each rail's centre to each face that the track leaves it by. */
  #ribbonsOf(rails) {
    const { scene } = this.#seat;
    const route = new Set(routeFrom(scene, this.#lead, RAILS_AHEAD));
    const unselected = new Set();
    for (const { cell } of rails) {
      const found = switchAt(scene, cell);
      if (!found?.side) continue;
      for (const arm of found.arms) {
        if (arm !== found.selected) unselected.add(arm);
      }
    }
    return rails.flatMap(({ word, cell, motion }) =>
      FACES.flatMap((face) => {
        const next = this.#near.get(cross(word, face));
        if (!scene.isRail(next)) return [];
        const isAhead = route.has(cell) && route.has(next);
        const isUnselected = unselected.has(cell) || unselected.has(next);
        let { colour } = LAYERS.get(scene.placeOf(cell).layer);
        if (isAhead) colour = AHEAD.colour;
        else if (isUnselected) colour = UNSELECTED.colour;
        const size = isAhead || isUnselected ? BOLD : THIN;
        const style = isUnselected ? STRIPED : SOLID;
        return [{ motion: times(motion, TO_FACE.get(face)), colour: rgb(colour), style, size }];
      }),
    );
  }
}
