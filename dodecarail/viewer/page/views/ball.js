// The dodecahedra around the camera, in the Poincaré ball.

import { Z, along, fromDisc, inSpace, tileMotions, times } from "../geometry/motions.js";
import { SHAPE } from "../geometry/shape.js";
import { LAYERS } from "./marks.js";
import { CAGE, Instances, PLANE, faces, rgb, solidOf } from "./solids.js";

const MOST_CELLS = 800; // the nearest; the rest would be specks
const FINE_CELLS = 24; // only the nearest are large enough to show their curvature
const NEAR = 26; // the cosh of the furthest distance at which milestones are drawn
const FAR = 156; // and other cells
const FAR_TILE = 3 * NEAR; // and at which the cells over a tile are looked at
const LEAST_LOCOMOTIVE = 0.8; // of a cell's true size, so that it stands out from the milestones
const CAGE_SIZE = 0.995; // a rail's edges keep just clear of its neighbour's
const FIELD = 36; // degrees
const EYE = [0, -3.05, 1.25]; // a little above Π₀, and just far enough to see the whole ball
const TILES = tileMotions(4);
const PLANE_COLOUR = [0.75, 0.8, 0.72];

export class Ball {
  #screen;
  #camera;
  #stage = new THREE.Scene();
  #eye = new THREE.PerspectiveCamera(FIELD, 1, 0.05, 20);
  #fine = new Instances(this.#stage, faces(SHAPE.faces, 3));
  #coarse = new Instances(this.#stage, faces(SHAPE.faces, 1));
  #plane;
  #instances = [];

  constructor(screen, camera) {
    this.#screen = screen;
    this.#camera = camera;
    this.#eye.up.set(0, 0, 1);
    this.#eye.position.set(...EYE);
    this.controls = new THREE.OrbitControls(this.#eye, screen.canvas);
    Object.assign(this.controls, { enablePan: false, minDistance: 1, maxDistance: 6 });
    const tile = SHAPE.pentagon.map(fromDisc).map(([t, x, y]) => [x / t, y / t, 0]);
    this.#plane = new Instances(this.#stage, faces([tile], 2), { transparent: true });
  }

  turn(left, up) {
    this.controls.rotateLeft(left);
    this.controls.rotateUp(up);
  }

  draw(size) {
    const { scene, height, gridMotion } = this.#camera;
    const down = along(Z, -height);
    this.#instances = this.#nearest(down).map(({ cell, over }) => {
      const place = scene.placeOf(cell);
      const motion = times(over, place.motion);
      const ownSize = scene.isRail(cell) ? Math.max(size, LEAST_LOCOMOTIVE) : size;
      if (scene.state(cell)) return solidOf(scene, cell, motion, ownSize);
      return { cell, motion, colour: rgb(LAYERS.get(place.layer).colour), style: CAGE, size: CAGE_SIZE };
    });
    this.#fine.show(this.#instances.slice(0, FINE_CELLS));
    this.#coarse.show(this.#instances.slice(FINE_CELLS));
    const tiles = TILES.map((each) => times(down, inSpace(times(gridMotion, each))));
    this.#plane.show(tiles.map((motion) => ({ motion, colour: PLANE_COLOUR, style: PLANE, size: 1 })));
    this.#screen.render(this.#stage, this.#eye);
  }

  cellAt(pixel) {
    const inBall = (m) => new THREE.Vector3(m[4], m[8], m[12]).divideScalar(1 + m[0]);
    return this.#screen.cellAt(pixel, this.#instances, this.#eye, inBall);
  }

  /** The cells to draw, nearest first, each with the motion of its tile. */
  #nearest(down) {
    const { scene, visibleTiles } = this.#camera;
    const found = [];
    for (const [tile, planar] of visibleTiles) {
      if (planar[0] > FAR_TILE) continue;
      const over = times(down, inSpace(planar));
      for (const cell of scene.cellsOver[tile]) {
        if (!scene.state(cell) && !scene.isRail(cell)) continue;
        const { motion } = scene.placeOf(cell);
        const far = over[0] * motion[0] + over[1] * motion[4] + over[2] * motion[8] + over[3] * motion[12];
        if (far < (scene.isMilestone(cell) ? NEAR : FAR)) found.push({ cell, far, over });
      }
    }
    return found.sort((a, b) => a.far - b.far).slice(0, MOST_CELLS);
  }
}
