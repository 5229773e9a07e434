// The dodecahedra around the camera, in the Poincaré ball. One mesh is drawn many times: the vertex shader
// moves it by each cell's motion of the hyperboloid, and then projects it.

const MOST_CELLS = 800, FINE_CELLS = 24; // only the nearest are large enough to show their curvature
const NEAR = 26; // the cosh of the furthest distance drawn
const [SOLID, STRIPED, CAGE, PLANE] = [0, 1, 2, 3];

const VERTEX = `
attribute float edge; attribute vec4 r0, r1, r2, r3, paint; attribute float size;
varying float vEdge, vStripe; varying vec4 vPaint; varying vec3 vAt;
void main() {
  vec4 p = vec4(1.0, position * size);
  vec3 ball = vec3(dot(r1, p), dot(r2, p), dot(r3, p)) / (dot(r0, p) + sqrt(1.0 - dot(p.yzw, p.yzw)));
  vec4 at = modelViewMatrix * vec4(ball, 1.0);
  vEdge = edge; vStripe = 14.0 * (position.x + position.z); vPaint = paint; vAt = at.xyz;
  gl_Position = projectionMatrix * at;
}`;
const FRAGMENT = `
varying float vEdge, vStripe; varying vec4 vPaint; varying vec3 vAt;
void main() {
  int style = int(vPaint.a + 0.5);
  float light = 0.62 + 0.45 * abs(dot(normalize(cross(dFdx(vAt), dFdy(vAt))), normalize(vec3(0.3, 0.6, 1.0))));
  bool rim = vEdge > 1.0 - max(style == ${CAGE} ? 0.035 : 0.02, 0.9 * fwidth(vEdge));
  if (style == ${CAGE} && !rim) discard;
  vec3 colour = style == ${STRIPED} && sin(vStripe) > 0.6 ? vec3(1.0, 0.92, 0.85) : vPaint.rgb;
  if (style == ${PLANE}) gl_FragColor = rim ? vec4(0.3, 0.34, 0.4, 0.7) : vec4(colour, 0.4);
  else gl_FragColor = vec4(style == ${CAGE} ? colour : colour * (rim ? 0.55 : light), 1.0);
}`;

const rgb = (hex) => [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16) / 255);

/** Many copies of some pentagons, which are given in the Klein model and cut finely enough to bend. */
class Copies {
  constructor(scene, pentagons, cuts, transparent) {
    const positions = [], edges = [];
    for (const corners of pentagons) {
      const middle = [0, 1, 2].map((i) => corners.reduce((sum, corner) => sum + corner[i], 0) / 5);
      corners.forEach((a, k) => {
        const b = corners[(k + 1) % 5];
        const add = (i, j) => {
          positions.push(...middle.map((m, axis) => m + (i * (a[axis] - m) + j * (b[axis] - m)) / cuts));
          edges.push((i + j) / cuts);
        };
        for (let i = 0; i < cuts; i++) {
          for (let j = 0; i + j < cuts; j++) {
            add(i, j), add(i + 1, j), add(i, j + 1);
            if (i + j < cuts - 1) add(i + 1, j), add(i + 1, j + 1), add(i, j + 1);
          }
        }
      });
    }
    this.geometry = new THREE.InstancedBufferGeometry();
    this.geometry.setAttribute("position", new THREE.BufferAttribute(new Float32Array(positions), 3));
    this.geometry.setAttribute("edge", new THREE.BufferAttribute(new Float32Array(edges), 1));
    this.columns = ["r0", "r1", "r2", "r3", "paint", "size"].map((name) => {
      const width = name === "size" ? 1 : 4, column = new THREE.InstancedBufferAttribute(new Float32Array(width * MOST_CELLS), width);
      this.geometry.setAttribute(name, column);
      return column;
    });
    const options = { vertexShader: VERTEX, fragmentShader: FRAGMENT, side: THREE.DoubleSide, transparent, depthWrite: !transparent };
    scene.add(Object.assign(new THREE.Mesh(this.geometry, new THREE.ShaderMaterial(options)), { frustumCulled: false }));
  }

  show(copies) {
    copies.forEach(({ motion, colour, style, size }, at) => {
      for (let row = 0; row < 4; row++) this.columns[row].set(motion.slice(4 * row, 4 * row + 4), 4 * at);
      this.columns[4].set([...colour, style], 4 * at);
      this.columns[5].set([size], at);
    });
    for (const column of this.columns) column.needsUpdate = true;
    this.geometry.instanceCount = copies.length;
  }
}

class Space {
  constructor(canvas, context, recording, camera, redraw) {
    Object.assign(this, { canvas, recording, camera, renderer: new THREE.WebGLRenderer({ canvas, context }), scene: new THREE.Scene() });
    this.renderer.setClearColor("#f6f7f9");
    this.renderer.setPixelRatio(devicePixelRatio);
    this.eye = new THREE.PerspectiveCamera(36, 1, 0.05, 20);
    this.eye.up.set(0, 0, 1);
    this.eye.position.set(0, -3.05, 1.25);
    this.controls = Object.assign(new THREE.OrbitControls(this.eye, canvas), { enablePan: false, minDistance: 1, maxDistance: 6 });
    this.controls.addEventListener("change", redraw);
    [this.large, this.small] = [3, 1].map((cuts) => new Copies(this.scene, recording.shape.faces, cuts, false));
    const flat = recording.shape.pentagon.map(fromDisc).map(([t, x, y]) => [x / t, y / t, 0]);
    this.plane = new Copies(this.scene, [flat], 2, true);
    this.tiles = tileMotions(recording.shape.sides, 4);
    this.colours = recording.colours.map(rgb);
  }

  turn(left, up) {
    this.controls.rotateLeft(left);
    this.controls.rotateUp(up);
  }

  draw(size) {
    const { recording, camera, canvas, eye } = this, down = raised(-camera.height), near = [];
    for (const [foot, planar] of camera.inSight) {
      if (planar[0] > 3 * NEAR) continue;
      const over = times(down, inSpace(planar));
      for (const cell of recording.onFoot[foot]) {
        const { motion } = recording.placeOf(cell);
        const far = over[0] * motion[0] + over[1] * motion[4] + over[2] * motion[8] + over[3] * motion[12];
        if (far < (recording.rail(cell) ? 6 * NEAR : NEAR) && (recording.state(cell) || recording.rail(cell))) near.push({ cell, far, over });
      }
    }
    this.copies = near.sort((a, b) => a.far - b.far).slice(0, MOST_CELLS).map(({ cell, over }) => {
      const place = recording.placeOf(cell), state = recording.state(cell), motion = times(over, place.motion);
      if (!state) return { cell, motion, colour: rgb(LAYERS.get(place.layer).colour), style: CAGE, size: 0.995 };
      const pale = recording.railway && !recording.role[cell] ? 0.4 : 0; // milestones keep back, for the locomotive's sake
      const colour = this.colours[state].map((part) => part + pale * (1 - part));
      return { cell, motion, colour, style: state === 2 ? STRIPED : SOLID, size: recording.rail(cell) ? Math.max(size, 0.8) : size };
    });
    this.large.show(this.copies.slice(0, FINE_CELLS));
    this.small.show(this.copies.slice(FINE_CELLS));
    const colour = [0.75, 0.8, 0.72];
    this.plane.show(this.tiles.map((tile) => ({ motion: times(down, inSpace(times(camera.tile, tile))), colour, style: PLANE, size: 1 })));

    const [width, height] = [canvas.clientWidth, canvas.clientHeight || 1];
    if (width !== this.width || height !== this.height) this.renderer.setSize((this.width = width), (this.height = height), false);
    Object.assign(eye, { aspect: width / height, zoom: Math.min(1, width / height) }).updateProjectionMatrix();
    this.renderer.render(this.scene, eye);
  }

  cellAt({ offsetX, offsetY }) {
    let best, least = 30;
    for (const { cell, motion } of this.copies) {
      const { x, y } = new THREE.Vector3(motion[4], motion[8], motion[12]).divideScalar(1 + motion[0]).project(this.eye);
      const gap = Math.hypot(((1 + x) * this.width) / 2 - offsetX, ((1 - y) * this.height) / 2 - offsetY) + Math.log(motion[0]) * 4;
      if (gap < least) [best, least] = [cell, gap];
    }
    return best;
  }
}
