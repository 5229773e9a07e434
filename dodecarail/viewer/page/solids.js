// Drawing many dodecahedra. One mesh is drawn many times: the vertex shader moves it by each cell's motion of the
// hyperboloid, and then projects it, either into the Poincaré ball or as an eye inside the space sees it.

const MOST_CELLS = 1200;
const [SOLID, STRIPED, CAGE, PLANE] = [0, 1, 2, 3];
const BACKGROUND = "#f6f7f9";

const rgb = (hex) => [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16) / 255);

// From inside, the Klein model is exact: light goes in straight lines there, and faces are flat.
const VERTEX = `
attribute float edge; attribute vec4 r0, r1, r2, r3, paint; attribute float size;
varying float vEdge, vStripe; varying vec4 vPaint, vAt;
void main() {
  vec4 p = vec4(1.0, position * size), q = vec4(dot(r1, p), dot(r2, p), dot(r3, p), dot(r0, p));
  vAt = INSIDE ? q : modelViewMatrix * vec4(q.xyz / (q.w + sqrt(1.0 - dot(p.yzw, p.yzw))), 1.0);
  vEdge = edge; vStripe = 14.0 * (position.x + position.z); vPaint = paint;
  gl_Position = projectionMatrix * vAt;
}`;
const FRAGMENT = `
varying float vEdge, vStripe; varying vec4 vPaint, vAt;
void main() {
  int style = int(vPaint.a + 0.5);
  vec3 at = vAt.xyz / vAt.w;
  float light = 0.62 + 0.45 * abs(dot(normalize(cross(dFdx(at), dFdy(at))), normalize(vec3(0.3, 0.6, 1.0))));
  bool rim = vEdge > 1.0 - max(style == ${CAGE} ? 0.035 : 0.02, 0.9 * fwidth(vEdge));
  if (style == ${CAGE} && !rim) discard;
  vec3 colour = style == ${STRIPED} && sin(vStripe) > 0.6 ? vec3(1.0, 0.92, 0.85) : vPaint.rgb;
  if (style == ${PLANE}) gl_FragColor = rim ? vec4(0.3, 0.34, 0.4, 0.7) : vec4(colour, 0.4);
  else gl_FragColor = vec4(style == ${CAGE} ? colour : colour * (rim ? 0.55 : light), 1.0);
  if (INSIDE) gl_FragColor.rgb = mix(gl_FragColor.rgb, vec3(${rgb(BACKGROUND)}), smoothstep(1.5, 7.5, atanh(min(length(at), 0.99999))));
}`;

/** For pentagons in the Klein model: a triangle from the middle to each side, by a function that adds their corners. */
function mesh(pentagons, cut) {
  const positions = [], edges = [];
  for (const corners of pentagons) {
    const middle = [0, 1, 2].map((i) => corners.reduce((sum, corner) => sum + corner[i], 0) / 5);
    corners.forEach((a, k) => cut((i, j, edge = i + j) => {
      positions.push(...middle.map((m, axis) => m + i * (a[axis] - m) + j * (corners[(k + 1) % 5][axis] - m)));
      edges.push(edge);
    }));
  }
  return { positions, edges };
}

/** Whole faces, cut finely enough to bend. */
const faces = (pentagons, cuts) => mesh(pentagons, (corner) => {
  const add = (i, j) => corner(i / cuts, j / cuts);
  for (let i = 0; i < cuts; i++) {
    for (let j = 0; i + j < cuts; j++) {
      add(i, j), add(i + 1, j), add(i, j + 1);
      if (i + j < cuts - 1) add(i + 1, j), add(i + 1, j + 1), add(i, j + 1);
    }
  }
});

/** Just a band along each side. */
const bands = (pentagons, width) => mesh(pentagons, (corner) => {
  for (const [i, j] of [[1, 0], [0, 1], [1 - width, 0], [1 - width, 0], [0, 1], [0, 1 - width]]) corner(i, j, 1);
});

class Copies {
  constructor(stage, { positions, edges }, { inside = false, transparent = false } = {}) {
    this.geometry = new THREE.InstancedBufferGeometry();
    this.geometry.setAttribute("position", new THREE.BufferAttribute(new Float32Array(positions), 3));
    this.geometry.setAttribute("edge", new THREE.BufferAttribute(new Float32Array(edges), 1));
    this.columns = ["r0", "r1", "r2", "r3", "paint", "size"].map((name) => {
      const width = name === "size" ? 1 : 4, column = new THREE.InstancedBufferAttribute(new Float32Array(width * MOST_CELLS), width);
      this.geometry.setAttribute(name, column);
      return column;
    });
    const shaders = { vertexShader: VERTEX, fragmentShader: FRAGMENT, defines: { INSIDE: String(inside) } };
    const material = new THREE.ShaderMaterial({ ...shaders, side: THREE.DoubleSide, transparent, depthWrite: !transparent });
    stage.add(Object.assign(new THREE.Mesh(this.geometry, material), { frustumCulled: false }));
  }

  show(copies) {
    copies = copies.slice(0, MOST_CELLS);
    copies.forEach(({ motion, colour, style, size }, at) => {
      for (let row = 0; row < 4; row++) this.columns[row].set(motion.slice(4 * row, 4 * row + 4), 4 * at);
      this.columns[4].set([...colour, style], 4 * at);
      this.columns[5].set([size], at);
    });
    for (const column of this.columns) column.needsUpdate = true;
    this.geometry.instanceCount = copies.length;
  }
}

/** A cell that is not blank. Milestones keep back, for the locomotive's sake. */
function solidOf(scene, cell, motion, size) {
  const state = scene.state(cell), pale = scene.milestone(cell) ? 0.4 : 0;
  const colour = rgb(scene.machine.colours[state]).map((part) => part + pale * (1 - part));
  return { cell, motion, colour, style: state === RED ? STRIPED : SOLID, size };
}

/** The canvas that the ball and the ride share. */
class Screen {
  constructor(canvas, context) {
    Object.assign(this, { canvas, renderer: new THREE.WebGLRenderer({ canvas, context }) });
    this.renderer.setClearColor(BACKGROUND);
    this.renderer.setPixelRatio(devicePixelRatio);
  }

  render(stage, eye) {
    const [width, height] = [this.canvas.clientWidth, this.canvas.clientHeight || 1];
    if (width !== this.width || height !== this.height) this.renderer.setSize((this.width = width), (this.height = height), false);
    Object.assign(eye, { aspect: width / height, zoom: Math.min(1, width / height) }).updateProjectionMatrix();
    this.renderer.render(stage, eye);
  }

  /** Of copies whose centres are at `position(motion)`, the cell of the one under the pointer. Near ones are preferred. */
  cellAt({ offsetX, offsetY }, copies, eye, position) {
    let best, least = 30;
    for (const { cell, motion } of copies) {
      const { x, y, z } = position(motion).project(eye);
      const gap = Math.hypot(((1 + x) * this.width) / 2 - offsetX, ((1 - y) * this.height) / 2 - offsetY) + Math.log(motion[0]) * 4;
      if (gap < least && Math.abs(z) < 1) [best, least] = [cell, gap];
    }
    return best;
  }
}
