// The dodecahedra around the camera, in the Poincaré ball.

const BALL_CELLS = 800, FINE_CELLS = 24; // only the nearest are large enough to show their curvature
const [NEAR, FAR] = [26, 156]; // the cosh of the furthest distance at which milestones are drawn, and other cells

class Ball {
  constructor(screen, camera, redraw) {
    Object.assign(this, { screen, camera, stage: new THREE.Scene(), tiles: tileMotions(4), copies: [] });
    this.eye = new THREE.PerspectiveCamera(36, 1, 0.05, 20);
    this.eye.up.set(0, 0, 1);
    this.eye.position.set(0, -3.05, 1.25);
    this.controls = Object.assign(new THREE.OrbitControls(this.eye, screen.canvas), { enablePan: false, minDistance: 1, maxDistance: 6 });
    this.controls.addEventListener("change", redraw);
    [this.large, this.small] = [3, 1].map((cuts) => new Copies(this.stage, faces(SHAPE.faces, cuts)));
    const flat = SHAPE.pentagon.map(fromDisc).map(([t, x, y]) => [x / t, y / t, 0]);
    this.plane = new Copies(this.stage, faces([flat], 2), { transparent: true });
  }

  turn(left, up) {
    this.controls.rotateLeft(left);
    this.controls.rotateUp(up);
  }

  draw(size) {
    const { camera } = this, { scene } = camera, down = along(Z, -camera.height), near = [];
    for (const [foot, planar] of camera.inSight) {
      if (planar[0] > 3 * NEAR) continue;
      const over = times(down, inSpace(planar));
      for (const cell of scene.onFoot[foot]) {
        const { motion } = scene.placeOf(cell);
        const far = over[0] * motion[0] + over[1] * motion[4] + over[2] * motion[8] + over[3] * motion[12];
        if (far < (scene.milestone(cell) ? NEAR : FAR) && (scene.state(cell) || scene.rail(cell))) near.push({ cell, far, over });
      }
    }
    this.copies = near.sort((a, b) => a.far - b.far).slice(0, BALL_CELLS).map(({ cell, over }) => {
      const place = scene.placeOf(cell), motion = times(over, place.motion);
      if (!scene.state(cell)) return { cell, motion, colour: rgb(LAYERS.get(place.layer).colour), style: CAGE, size: 0.995 };
      return solidOf(scene, cell, motion, scene.rail(cell) ? Math.max(size, 0.8) : size);
    });
    this.large.show(this.copies.slice(0, FINE_CELLS));
    this.small.show(this.copies.slice(FINE_CELLS));
    const colour = [0.75, 0.8, 0.72];
    this.plane.show(this.tiles.map((tile) => ({ motion: times(down, inSpace(times(camera.tile, tile))), colour, style: PLANE, size: 1 })));
    this.screen.render(this.stage, this.eye);
  }

  cellAt(event) {
    return this.screen.cellAt(event, this.copies, this.eye, (m) => new THREE.Vector3(m[4], m[8], m[12]).divideScalar(1 + m[0]));
  }
}
