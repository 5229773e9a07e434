// The dodecahedra around the camera, in the Poincaré ball.

import { Z, along, fromDisc, inSpace, tileMotions, times } from "../geometry/motions.js";
import { SHAPE } from "../geometry/shape.js";
import { LAYERS } from "./marks.js";
import { CAGE, Copies, PLANE, faces, rgb, solidOf } from "./solids.js";

const MOST_CELLS = 800;
const FINE_CELLS = 24; // only the nearest are large enough to show their curvature
const [NEAR, FAR] = [26, 156]; // the cosh of the furthest distance at which milestones are drawn, and other cells
const TILES = tileMotions(4);
const PLANE_COLOUR = [0.75, 0.8, 0.72];

export class Ball {
  #screen;
  #camera;
  #stage = new THREE.Scene();
  #eye = new THREE.PerspectiveCamera(36, 1, 0.05, 20);
  #fine = new Copies(this.#stage, faces(SHAPE.faces, 3));
  #coarse = new Copies(this.#stage, faces(SHAPE.faces, 1));
  #plane;
  #copies = [];

  constructor(screen, camera) {
    this.#screen = screen;
    this.#camera = camera;
    this.#eye.up.set(0, 0, 1);
    this.#eye.position.set(0, -3.05, 1.25);
    this.controls = new THREE.OrbitControls(this.#eye, screen.canvas);
    Object.assign(this.controls, { enablePan: false, minDistance: 1, maxDistance: 6 });
    const tile = SHAPE.pentagon.map(fromDisc).map(([t, x, y]) => [x / t, y / t, 0]);
    this.#plane = new Copies(this.#stage, faces([tile], 2), { transparent: true });
  }

  turn(left, up) {
    this.controls.rotateLeft(left);
    this.controls.rotateUp(up);
  }

  draw(size) {
    const { scene, height, tile } = this.#camera;
    const down = along(Z, -height);
    this.#copies = this.#nearest(down).map(({ cell, over }) => {
      const place = scene.placeOf(cell);
      const motion = times(over, place.motion);
      if (scene.state(cell)) return solidOf(scene, cell, motion, scene.isRail(cell) ? Math.max(size, 0.8) : size);
      return { cell, motion, colour: rgb(LAYERS.get(place.layer).colour), style: CAGE, size: 0.995 };
    });
    this.#fine.show(this.#copies.slice(0, FINE_CELLS));
    this.#coarse.show(this.#copies.slice(FINE_CELLS));
    const tiles = TILES.map((each) => times(down, inSpace(times(tile, each))));
    this.#plane.show(tiles.map((motion) => ({ motion, colour: PLANE_COLOUR, style: PLANE, size: 1 })));
    this.#screen.render(this.#stage, this.#eye);
  }

  cellAt(pixel) {
    const inBall = (m) => new THREE.Vector3(m[4], m[8], m[12]).divideScalar(1 + m[0]);
    return this.#screen.cellAt(pixel, this.#copies, this.#eye, inBall);
  }

  /** The cells to draw, nearest first, each with the motion of its foot. */
  #nearest(down) {
    const { scene, inSight } = this.#camera;
    const found = [];
    for (const [foot, planar] of inSight) {
      if (planar[0] > 3 * NEAR) continue;
      const over = times(down, inSpace(planar));
      for (const cell of scene.onFoot[foot]) {
        if (!scene.state(cell) && !scene.isRail(cell)) continue;
        const { motion } = scene.placeOf(cell);
        const far = over[0] * motion[0] + over[1] * motion[4] + over[2] * motion[8] + over[3] * motion[12];
        if (far < (scene.isMilestone(cell) ? NEAR : FAR)) found.push({ cell, far, over });
      }
    }
    return found.sort((a, b) => a.far - b.far).slice(0, MOST_CELLS);
  }
}
