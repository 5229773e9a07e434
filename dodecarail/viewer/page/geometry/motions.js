// Motions of the hyperboloid, as flat matrices by rows, with time first: 3×3 for the plane, 4×4 for space.

import { SHAPE } from "./shape.js";

export const PLANE_IDENTITY = [1, 0, 0, 0, 1, 0, 0, 0, 1];
export const SPACE_IDENTITY = [1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1];
export const X = 1;
export const Y = 2;
export const Z = 3;

const PARALLEL = 0.99; // the cosine past which two directions are too alike to tell which way is up
const DEGENERATE = 0.05; // the length of a blended row, below which its direction is noise

export function times(a, b) {
  const n = a.length === 9 ? 3 : 4;
  const product = new Array(n * n).fill(0);
  for (let i = 0; i < n; i++) {
    for (let k = 0; k < n; k++) {
      for (let j = 0; j < n; j++) product[n * i + j] += a[n * i + k] * b[n * k + j];
    }
  }
  return product;
}

export function moved(m, [t, x, y]) {
  return [m[0] * t + m[1] * x + m[2] * y, m[3] * t + m[4] * x + m[5] * y, m[6] * t + m[7] * x + m[8] * y];
}

/** The translation that takes the origin a share of the way to a point. A share of -1 brings the point home. */
export function towards([, x, y], share) {
  const norm = Math.hypot(x, y);
  if (norm < 1e-12) return PLANE_IDENTITY;
  const far = share * Math.asinh(norm);
  const c = Math.cosh(far);
  const s = Math.sinh(far);
  const u = x / norm;
  const v = y / norm;
  return [c, s * u, s * v, s * u, 1 + (c - 1) * u * u, (c - 1) * u * v, s * v, (c - 1) * u * v, 1 + (c - 1) * v * v];
}

/** The nearest true motion. Without it, rounding errors would grow exponentially along a journey. */
export function renormalised(m) {
  const centre = [Math.hypot(1, m[3], m[6]), m[3], m[6]];
  const turn = times(towards(centre, -1), m);
  const angle = Math.atan2(turn[7], turn[4]);
  const sense = Math.sign(turn[4] * turn[8] - turn[5] * turn[7]);
  const c = Math.cos(angle);
  const s = Math.sin(angle);
  return times(towards(centre, 1), [1, 0, 0, 0, c, -sense * s, 0, s, sense * c]);
}

const T = 0; // the axis of time
const entry = (row, column) => 4 * row + column;

export const inSpace = (m) => [m[0], m[1], m[2], 0, m[3], m[4], m[5], 0, m[6], m[7], m[8], 0, 0, 0, 0, 1];

export const transposed = (m) => m.map((_, at) => m[entry(at % 4, Math.floor(at / 4))]);

export function along(axis, distance) {
  const m = [...SPACE_IDENTITY];
  m[entry(T, T)] = Math.cosh(distance);
  m[entry(axis, axis)] = Math.cosh(distance);
  m[entry(T, axis)] = Math.sinh(distance);
  m[entry(axis, T)] = Math.sinh(distance);
  return m;
}

/** The rotation that turns one axis toward another. */
export function turning(from, to, angle) {
  const m = [...SPACE_IDENTITY];
  m[entry(from, from)] = Math.cos(angle);
  m[entry(to, to)] = Math.cos(angle);
  m[entry(to, from)] = Math.sin(angle);
  m[entry(from, to)] = -Math.sin(angle);
  return m;
}

const dot = (u, v) => u[0] * v[0] + u[1] * v[1] + u[2] * v[2];
const minkowski = (u, v) => u[1] * v[1] + u[2] * v[2] + u[3] * v[3] - u[0] * v[0];

export const unit = (u) => u.map((part) => part / Math.hypot(...u));
export const opposite = (u) => u.map((part) => -part);

/** The rotation that brings a direction to -z, and another as near to +y as it can. With a `sense` of -1 it mirrors. */
export function looking(ahead, up, sense) {
  const hint = Math.abs(dot(ahead, up)) > PARALLEL ? [1, 0, 0] : up;
  const back = opposite(ahead);
  const top = unit(hint.map((part, k) => part - dot(hint, ahead) * ahead[k]));
  const right = [0, 1, 2].map((k) => {
    const i = (k + 1) % 3;
    const j = (k + 2) % 3;
    return sense * (top[i] * back[j] - top[j] * back[i]);
  });
  return [1, 0, 0, 0, 0, ...right, 0, ...top, 0, ...back];
}

/** A true motion of space, a share of the way from one to another. Gram and Schmidt's method makes the blend one. */
export function between(a, b, share) {
  const blend = a.map((value, at) => value + share * (b[at] - value));
  const rows = [];
  for (let row = 0; row < 4; row++) {
    let next = blend.slice(entry(row, 0), entry(row + 1, 0));
    for (const done of rows) {
      const part = minkowski(next, done) / minkowski(done, done);
      next = next.map((value, k) => value - part * done[k]);
    }
    const norm = Math.sqrt(Math.abs(minkowski(next, next)));
    if (!(norm > DEGENERATE)) return b; // half way round a half turn, no way is the nearest
    rows.push(next.map((value) => value / norm));
  }
  return rows.flat();
}

export const toDisc = ([t, x, y]) => [x / (1 + t), y / (1 + t)];

export function fromDisc([x, y]) {
  const rest = 1 - x * x - y * y;
  return [(2 - rest) / rest, (2 * x) / rest, (2 * y) / rest];
}

/** The motions of the tiles around the central one, down the Fibonacci tree. */
export function tileMotions(depth) {
  const { sides } = SHAPE;
  const found = [PLANE_IDENTITY];
  let level = sides.map((motion, side) => ({ motion, side, isBlack: false }));
  for (let done = 0; done < depth; done++) {
    const sense = done % 2 ? 1 : -1; // crossing a side mirrors the frame
    found.push(...level.map((node) => node.motion));
    level = level.flatMap(({ motion, side, isBlack }) =>
      (isBlack ? [2, 3] : [1, 2, 3]).map((turn, son) => {
        const next = (side + 5 + sense * turn) % 5;
        return { motion: times(motion, sides[next]), side: next, isBlack: son === 0 };
      }),
    );
  }
  return found;
}
