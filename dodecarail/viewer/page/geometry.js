// Motions of the hyperboloid, as flat matrices by rows, with time first: 3×3 for the plane, 4×4 for space.

const IDENTITY = [1, 0, 0, 0, 1, 0, 0, 0, 1];
const UNMOVED = [1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1];
const [X, Y, Z] = [1, 2, 3];

function times(a, b) {
  const n = a.length === 9 ? 3 : 4, product = new Array(n * n).fill(0);
  for (let i = 0; i < n; i++) {
    for (let k = 0; k < n; k++) for (let j = 0; j < n; j++) product[n * i + j] += a[n * i + k] * b[n * k + j];
  }
  return product;
}

function moved(m, [t, x, y]) {
  return [m[0] * t + m[1] * x + m[2] * y, m[3] * t + m[4] * x + m[5] * y, m[6] * t + m[7] * x + m[8] * y];
}

/** The translation that takes the origin a share of the way to a point. A share of -1 brings the point home. */
function towards([, x, y], share) {
  const norm = Math.hypot(x, y);
  if (norm < 1e-12) return IDENTITY;
  const far = share * Math.asinh(norm), c = Math.cosh(far), s = Math.sinh(far), u = x / norm, v = y / norm;
  return [c, s * u, s * v, s * u, 1 + (c - 1) * u * u, (c - 1) * u * v, s * v, (c - 1) * u * v, 1 + (c - 1) * v * v];
}

/** The nearest true motion. Without it, rounding errors would grow exponentially along a journey. */
function mended(m) {
  const centre = [Math.hypot(1, m[3], m[6]), m[3], m[6]], turn = times(towards(centre, -1), m);
  const angle = Math.atan2(turn[7], turn[4]), sense = Math.sign(turn[4] * turn[8] - turn[5] * turn[7]);
  const c = Math.cos(angle), s = Math.sin(angle);
  return times(towards(centre, 1), [1, 0, 0, 0, c, -sense * s, 0, s, sense * c]);
}

const inSpace = (m) => [m[0], m[1], m[2], 0, m[3], m[4], m[5], 0, m[6], m[7], m[8], 0, 0, 0, 0, 1];

function along(axis, distance) {
  const m = [...UNMOVED];
  m[0] = m[5 * axis] = Math.cosh(distance);
  m[axis] = m[4 * axis] = Math.sinh(distance);
  return m;
}

/** The rotation that turns one axis toward another. */
function turning(from, to, angle) {
  const m = [...UNMOVED];
  m[5 * from] = m[5 * to] = Math.cos(angle);
  m[4 * to + from] = Math.sin(angle);
  m[4 * from + to] = -Math.sin(angle);
  return m;
}

/** A true motion of space, a share of the way from one to another. Gram and Schmidt's method mends the blend. */
function between(a, b, share) {
  const inner = (u, v) => u[1] * v[1] + u[2] * v[2] + u[3] * v[3] - u[0] * v[0], rows = [];
  for (let row = 0; row < 4; row++) {
    let next = [0, 1, 2, 3].map((k) => a[4 * row + k] + share * (b[4 * row + k] - a[4 * row + k]));
    for (const done of rows) {
      const part = inner(next, done) / inner(done, done);
      next = next.map((value, k) => value - part * done[k]);
    }
    const norm = Math.sqrt(Math.abs(inner(next, next)));
    if (!(norm > 0.05)) return b; // half way round a half turn, no way is the nearest
    rows.push(next.map((value) => value / norm));
  }
  return rows.flat();
}

const toDisc = ([t, x, y]) => [x / (1 + t), y / (1 + t)];

function fromDisc([x, y]) {
  const rest = 1 - x * x - y * y;
  return [(2 - rest) / rest, (2 * x) / rest, (2 * y) / rest];
}

/** The motions of the tiles around the central one, down the Fibonacci tree. */
function tileMotions(depth) {
  const { sides } = SHAPE, found = [IDENTITY];
  let level = sides.map((motion, side) => ({ motion, side, black: false }));
  for (let sense = -1; depth--; sense = -sense) {
    found.push(...level.map((node) => node.motion));
    level = level.flatMap(({ motion, side, black }) => (black ? [2, 3] : [1, 2, 3]).map((turn, son) => {
      const next = (side + 5 + sense * turn) % 5;
      return { motion: times(motion, sides[next]), side: next, black: son === 0 };
    }));
  }
  return found;
}
