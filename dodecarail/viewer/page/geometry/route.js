// The way that the locomotive will take, read from the rails and from the colours of the switches' sensors.

import { BLUE, RED } from "./scene.js";
import { FACES } from "./shape.js";
import { cross } from "./words.js";

/** The locomotive's rear, if this cell is its front. */
export function rearOf(scene, front) {
  return scene.occupiedRails.has(front)
    ? scene.railsBeside(front).find((cell) => scene.state(cell) === RED)
    : undefined;
}

/**
 * The switch that a cell is the centre of, if any: its kind, and the first rails of its two arms.
 * The arm with the blue sensor is `selected`, and `side` names it. Both are missing while the sensors are changing.
 */
export function switchAt(scene, cell) {
  const kind = /centre of a (.*) switch/.exec(scene.roleOf(cell))?.[1];
  if (!kind) return undefined;
  const near = scene.cellsAround({ tile: scene.tile[cell], rise: scene.riseOf(cell) }, 2);
  const arms = [];
  for (const face of FACES.filter((each) => scene.roleOf(near.get(each))?.includes("scanned cell"))) {
    const beside = FACES.map((next) => near.get(cross(face, next)));
    const sensor = beside.find((other) => scene.roleOf(other)?.includes("sensor"));
    arms.push({
      rail: near.get(face),
      isBlue: scene.state(sensor) === BLUE,
      side: scene.roleOf(sensor)?.split(" ")[0],
    });
  }
  const blue = arms.filter((arm) => arm.isBlue);
  const set = blue.length === 1 ? blue[0] : {};
  return { kind, arms: arms.map((arm) => arm.rail), selected: set.rail, side: set.side };
}

/** The rails from the front on, as far as the scene has them, or up to a number. */
export function routeFrom(scene, front, most) {
  const route = [];
  let last = rearOf(scene, front);
  let here = front;
  while (last !== undefined && here !== undefined && route.length < most) {
    route.push(here);
    const next = railAfter(scene, last, here);
    last = here;
    here = next;
  }
  return route;
}

function railAfter(scene, last, here) {
  const onward = scene.railsBeside(here).filter((cell) => cell !== last);
  const found = switchAt(scene, here);
  if (!found) return onward.length === 1 ? onward[0] : undefined;
  const isPassive = found.arms.includes(last);
  return isPassive ? onward.find((cell) => !found.arms.includes(cell)) : found.selected;
}
