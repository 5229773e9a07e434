// Drawing many dodecahedra. One mesh is drawn many times: the vertex shader moves it by each cell's motion of the
// hyperboloid, and then projects it, either into the Poincaré ball or as an eye inside the space sees it.

import { RED } from "../geometry/scene.js";
import { nearest } from "../numbers.js";

export const SOLID = 0;
export const STRIPED = 1;
export const CAGE = 2;
export const PLANE = 3;

const MOST_INSTANCES = 1200; // of one mesh: the size of its buffers
const BACKGROUND = "#f6f7f9";
const NEAR_POINTER = 30; // pixels
const DEPTH_PENALTY = 4; // pixels that a cell counts as further from the pointer, for each unit of its distance
const MILESTONE_PALENESS = 0.4; // the share of white in their colour

export const rgb = (hex) => [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16) / 255);

// From inside, the Klein model is exact: light goes in straight lines there, and faces are flat.
// A ribbon's size is the angle that half its width covers, so that it shows at any distance. Near by it is wider.
const VERTEX = `
attribute float edge, size;
attribute vec4 r0, r1, r2, r3, paint;
varying float vEdge, vStripe;
varying vec4 vPaint, vAt;
void main() {
  vec4 p = vec4(1.0, RIBBON ? vec3(0.0, 0.0, position.z) : position * size);
  vec4 q = vec4(dot(r1, p), dot(r2, p), dot(r3, p), dot(r0, p));
  if (RIBBON) {
    vec3 across = normalize(cross(vec3(r1.x, r2.x, r3.x), vec3(r1.w, r2.w, r3.w)));
    q.xyz += across * position.x * size * length(q.xyz) * (1.0 + 1.5 / q.w);
  }
  vAt = INSIDE ? q : modelViewMatrix * vec4(q.xyz / (q.w + sqrt(1.0 - dot(p.yzw, p.yzw))), 1.0);
  vEdge = edge;
  vStripe = RIBBON ? 40.0 * position.z : 14.0 * (position.x + position.z);
  vPaint = paint;
  gl_Position = projectionMatrix * vAt;
}`;
const FRAGMENT = `
varying float vEdge, vStripe;
varying vec4 vPaint, vAt;
void main() {
  int style = int(vPaint.a + 0.5);
  vec3 at = vAt.xyz / vAt.w;
  float light = 0.62 + 0.45 * abs(dot(normalize(cross(dFdx(at), dFdy(at))), normalize(vec3(0.3, 0.6, 1.0))));
  bool rim = vEdge > 1.0 - max(style == ${CAGE} ? 0.035 : 0.02, 0.9 * fwidth(vEdge));
  if (style == ${CAGE} && !rim) discard;
  vec3 colour = style == ${STRIPED} && sin(vStripe) > 0.6 ? vec3(1.0, 0.92, 0.85) : vPaint.rgb;
  if (style == ${PLANE}) gl_FragColor = rim ? vec4(0.3, 0.34, 0.4, 0.7) : vec4(colour, 0.4);
  else gl_FragColor = vec4(style == ${CAGE} || RIBBON ? colour : colour * (rim ? 0.55 : light), 1.0);
  float haze = INSIDE ? smoothstep(1.5, RIBBON ? 12.0 : 7.5, atanh(min(length(at), 0.99999))) : 0.0;
  gl_FragColor.rgb = mix(gl_FragColor.rgb, vec3(${rgb(BACKGROUND)}), haze);
}`;

/**
 * For pentagons in the Klein model. Each has five triangles, from its middle to a side, and `corners` cuts those up.
 * A corner [i, j, edge] lies i of the way to one end of the side and j to the other. Its `edge` is 1 on a rim.
 */
function mesh(pentagons, corners) {
  const positions = [];
  const edges = [];
  for (const pentagon of pentagons) {
    const middle = [0, 1, 2].map((axis) => pentagon.reduce((sum, point) => sum + point[axis], 0) / 5);
    pentagon.forEach((a, k) => {
      const b = pentagon[(k + 1) % 5];
      for (const [i, j, edge] of corners) {
        positions.push(...middle.map((m, axis) => m + i * (a[axis] - m) + j * (b[axis] - m)));
        edges.push(edge);
      }
    });
  }
  return { positions, edges };
}

/** Whole faces, cut finely enough to bend. */
export function faces(pentagons, cuts) {
  const corner = (i, j) => [i / cuts, j / cuts, (i + j) / cuts];
  const corners = [];
  for (let i = 0; i < cuts; i++) {
    for (let j = 0; i + j < cuts; j++) {
      corners.push(corner(i, j), corner(i + 1, j), corner(i, j + 1));
      if (i + j < cuts - 1) corners.push(corner(i + 1, j), corner(i + 1, j + 1), corner(i, j + 1));
    }
  }
  return mesh(pentagons, corners);
}

/** Just a band along each side. */
export function bands(pentagons, width) {
  const outer = (i, j) => [i, j, 1];
  const inner = (i, j) => [i * (1 - width), j * (1 - width), 1];
  return mesh(pentagons, [outer(1, 0), outer(0, 1), inner(1, 0), inner(1, 0), outer(0, 1), inner(0, 1)]);
}

/** A ribbon from the origin along -z. The shader turns it to face the eye. */
export function ribbon(length) {
  const [a, b, c, d] = [0, -length].flatMap((z) => [-1, 1].map((side) => [side, 0, z]));
  return { positions: [a, b, c, c, b, d].flat(), edges: [0, 0, 0, 0, 0, 0] };
}

export class Instances {
  #geometry = new THREE.InstancedBufferGeometry();
  #columns = {};

  constructor(stage, { positions, edges }, { isInside = false, isRibbon = false, transparent = false } = {}) {
    const geometry = this.#geometry;
    geometry.setAttribute("position", new THREE.BufferAttribute(new Float32Array(positions), 3));
    geometry.setAttribute("edge", new THREE.BufferAttribute(new Float32Array(edges), 1));
    for (const [name, width] of Object.entries({ r0: 4, r1: 4, r2: 4, r3: 4, paint: 4, size: 1 })) {
      this.#columns[name] = new THREE.InstancedBufferAttribute(new Float32Array(width * MOST_INSTANCES), width);
      geometry.setAttribute(name, this.#columns[name]);
    }
    const material = new THREE.ShaderMaterial({
      vertexShader: VERTEX,
      fragmentShader: FRAGMENT,
      defines: { INSIDE: String(isInside), RIBBON: String(isRibbon) },
      side: THREE.DoubleSide,
      transparent,
      depthWrite: !transparent,
    });
    const instances = new THREE.Mesh(geometry, material);
    instances.frustumCulled = false; // only the shader knows where they are
    stage.add(instances);
  }

  show(instances) {
    const columns = this.#columns;
    const shown = instances.slice(0, MOST_INSTANCES);
    shown.forEach(({ motion, colour, style, size }, at) => {
      for (let row = 0; row < 4; row++) columns[`r${row}`].set(motion.slice(4 * row, 4 * row + 4), 4 * at);
      columns.paint.set([...colour, style], 4 * at);
      columns.size.set([size], at);
    });
    for (const column of Object.values(columns)) column.needsUpdate = true;
    this.#geometry.instanceCount = shown.length;
  }
}

/** A cell that is not blank. Milestones keep back, for the locomotive's sake. */
export function solidOf(scene, cell, motion, size) {
  const state = scene.state(cell);
  const pale = scene.isMilestone(cell) ? MILESTONE_PALENESS : 0;
  const colour = rgb(scene.machine.colours[state]).map((part) => part + pale * (1 - part));
  return { cell, motion, colour, style: state === RED ? STRIPED : SOLID, size };
}

/** The canvas that the ball and the ride share. */
export class Screen {
  #renderer;
  #width = 0;
  #height = 0;

  constructor(canvas, context) {
    this.canvas = canvas;
    this.#renderer = new THREE.WebGLRenderer({ canvas, context });
    this.#renderer.setClearColor(BACKGROUND);
    this.#renderer.setPixelRatio(devicePixelRatio);
  }

  render(stage, eye) {
    const width = this.canvas.clientWidth;
    const height = this.canvas.clientHeight || 1;
    if (width !== this.#width || height !== this.#height) this.#renderer.setSize(width, height, false);
    this.#width = width;
    this.#height = height;
    eye.aspect = width / height;
    eye.zoom = Math.min(1, width / height);
    eye.updateProjectionMatrix();
    this.#renderer.render(stage, eye);
  }

  /** Of instances whose centres are at `position(motion)`, the cell of the one at a pixel. Near ones are preferred. */
  cellAt(pixel, instances, eye, position) {
    const gapTo = ({ motion }) => {
      const at = this.pixelOf(position(motion), eye);
      if (!at) return Infinity;
      return Math.hypot(at[0] - pixel[0], at[1] - pixel[1]) + DEPTH_PENALTY * Math.log(motion[0]);
    };
    return nearest(instances, gapTo, NEAR_POINTER)?.cell;
  }

  /** None, for a point behind the eye. */
  pixelOf(point, eye) {
    const { x, y, z } = point.project(eye);
    return Math.abs(z) < 1 ? [((1 + x) * this.#width) / 2, ((1 - y) * this.#height) / 2] : undefined;
  }
}
