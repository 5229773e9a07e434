// The Poincaré disc of Π₀. What leaves the plane is drawn as its shadow.

const INK = "#1c2330";
const LAYERS = new Map([
  [-1, { name: "{} below Π₀", colour: "#56b4e9", width: 1.5, dash: [4, 3] }],
  [1, { name: "{} above Π₀", colour: "#e69f00", width: 1.5, dash: [] }],
  [0, { name: "track on Π₀", colour: INK, width: 3, dash: [] }],
]);
const MARKS = { // by role: shapes differ as well as colours
  "track: centre of a fixed switch": { name: "fixed switch", corners: 4, turn: 1 / 8, colour: "#fff" },
  "track: centre of a memory switch": { name: "memory switch", corners: 16, turn: 0, colour: "#009e73" },
  "track: centre of a flip-flop switch": { name: "flip-flop", corners: 4, turn: 0, colour: "#cc79a7" },
  "track: dead end": { name: "halt", corners: 6, turn: 0, colour: "#f0e442" },
};
const FRONT = { name: "front (blue)", corners: 3, turn: -1 / 4, colour: "#0072b2" };
const DAMAGE = { name: "damage", corners: 8, turn: 0, colour: "#882255" };
const REAR = { name: "rear (red; striped in 3D)", corners: 3, turn: 1 / 4, colour: "#d55e00" };

function drawMark(pen, [x, y], radius, { corners, turn, colour }) {
  pen.beginPath();
  for (let k = 0; k < corners; k++) {
    const angle = 2 * Math.PI * (k / corners + turn), reach = corners < 5 ? radius : 0.8 * radius;
    pen.lineTo(x + reach * Math.cos(angle), y + reach * Math.sin(angle));
  }
  pen.closePath();
  Object.assign(pen, { fillStyle: colour, strokeStyle: INK, lineWidth: Math.min(1.2, radius / 4) });
  pen.fill();
  pen.stroke();
}

class Disc {
  constructor(canvas, camera) {
    Object.assign(this, { canvas, camera, pen: canvas.getContext("2d"), tiles: tileMotions(5), corners: SHAPE.pentagon.map(fromDisc) });
  }

  pixel([x, y]) { return [this.width / 2 + this.radius * x, this.height / 2 - this.radius * y]; }
  point(event) { return [(event.offsetX - this.width / 2) / this.radius, (this.height / 2 - event.offsetY) / this.radius]; }

  /** A tile's outline, with its sides as circular arcs. */
  outline(path, motion) {
    const points = this.corners.map((corner) => toDisc(moved(motion, corner)));
    path.moveTo(...this.pixel(points[4]));
    points.forEach(([bx, by], k) => {
      const [ax, ay] = points[(k + 4) % 5], cross = 2 * (ax * by - ay * bx);
      if (Math.abs(cross) < 1e-4) return path.lineTo(...this.pixel([bx, by]));
      const a = 1 + ax * ax + ay * ay, b = 1 + bx * bx + by * by, cx = (a * by - b * ay) / cross, cy = (b * ax - a * bx) / cross;
      const radius = this.radius * Math.hypot(ax - cx, ay - cy);
      path.arc(...this.pixel([cx, cy]), radius, Math.atan2(cy - ay, ax - cx), Math.atan2(cy - by, bx - cx), cross < 0);
    });
  }

  draw() {
    const { canvas, pen, camera } = this, { scene } = camera, { railway, colours } = scene.machine, ratio = devicePixelRatio;
    [this.width, this.height] = [canvas.clientWidth, canvas.clientHeight];
    [canvas.width, canvas.height] = [this.width * ratio, this.height * ratio];
    this.radius = Math.max(1, Math.min(this.width, this.height) / 2 - 6);
    pen.scale(ratio, ratio);
    Object.assign(pen, { fillStyle: railway ? "#fff" : colours[0], strokeStyle: INK, lineCap: "round", textAlign: "center" });
    pen.arc(this.width / 2, this.height / 2, this.radius, 0, 2 * Math.PI);
    pen.fill();
    pen.stroke();

    this.spots = new Map(); // each cell in sight: its pixel, and how large things look there
    for (const [foot, motion] of camera.inSight) {
      for (const cell of scene.onFoot[foot]) {
        if (railway && !scene.rail(cell) && !scene.damaged(cell)) continue;
        const point = moved(motion, scene.placeOf(cell).shadow);
        this.spots.set(cell, { at: this.pixel(toDisc(point)), scale: (2 / (1 + point[0])) ** 0.4 });
      }
    }
    if (!railway) this.drawStates();
    const grid = new Path2D();
    for (const tile of this.tiles) this.outline(grid, times(camera.tile, tile));
    Object.assign(pen, { strokeStyle: "#d3d8df", lineWidth: 0.7 });
    pen.stroke(grid);
    if (railway) this.drawRailway();
  }

  drawStates() {
    const { pen } = this, { scene } = this.camera;
    for (const [cell, { at, scale }] of this.spots) {
      const colour = scene.machine.colours[scene.state(cell)];
      if (!scene.state(cell)) continue;
      if (!scene.placeOf(cell).standing) drawMark(pen, at, 5 * scale, { corners: 8, turn: 0, colour });
      else {
        pen.beginPath();
        this.outline(pen, this.camera.inSight.get(scene.foot[cell]));
        pen.fillStyle = colour;
        pen.fill();
      }
    }
  }

  drawRailway() {
    const { pen, spots } = this, { scene } = this.camera;
    const paths = new Map([...LAYERS.keys()].map((layer) => [layer, [new Path2D(), new Path2D(), new Path2D()]]));
    for (const [cell, { at, scale }] of spots) {
      for (const next of scene.onward.get(cell) ?? []) {
        const to = spots.get(next)?.at;
        if (!to || Math.abs(to[0] - at[0]) + Math.abs(to[1] - at[1]) < 0.3) continue;
        const path = paths.get(scene.placeOf(cell).layer || scene.placeOf(next).layer)[(scale > 0.3) + (scale > 0.6)];
        path.moveTo(...at);
        path.lineTo(...to);
      }
    }
    for (const [layer, { colour, width, dash }] of LAYERS) {
      paths.get(layer).forEach((path, size) => {
        Object.assign(pen, { strokeStyle: colour, lineWidth: (width * (size + 1)) / 3 });
        pen.setLineDash(size ? dash : []);
        pen.stroke(path);
      });
    }
    pen.setLineDash([]);
    for (const [cell, { at, scale }] of spots) {
      const mark = scene.damaged(cell) ? DAMAGE : MARKS[scene.roleOf(cell)];
      if (mark) drawMark(pen, at, 13 * scale, mark);
    }
    const taken = [];
    for (const [foot, , name] of scene.walls) {
      const motion = this.camera.inSight.get(foot);
      if (motion) this.label(this.pixel(toDisc(moved(motion, [1, 0, 0]))), name, "bold 15px", "#00694d", taken);
    }
    for (const [cell, name] of scene.names) if (spots.has(cell)) this.label(spots.get(cell).at, name, "12px", INK, taken);
    for (const cell of scene.ridden) {
      const spot = spots.get(cell);
      if (spot) drawMark(pen, spot.at, Math.max(7, 15 * spot.scale), scene.state(cell) === 1 ? FRONT : REAR);
    }
  }

  label([x, y], text, font, colour, taken) {
    const angle = Math.atan2(this.height / 2 - y, this.width / 2 - x), at = [x + 24 * Math.cos(angle), y + 16 * Math.sin(angle) + 4];
    if (taken.some(([u, v]) => Math.abs(u - at[0]) < 36 && Math.abs(v - at[1]) < 14)) return;
    taken.push(at);
    Object.assign(this.pen, { font: `${font} system-ui, sans-serif`, fillStyle: colour, strokeStyle: "#fff", lineWidth: 3 });
    this.pen.strokeText(text.slice(0, 20), ...at);
    this.pen.fillText(text.slice(0, 20), ...at);
  }

  cellAt({ offsetX, offsetY }) {
    let best, least = 20;
    for (const [cell, { at }] of this.spots) {
      const gap = Math.hypot(at[0] - offsetX, at[1] - offsetY) - (this.camera.scene.state(cell) ? 1 : 0);
      if (gap < least) [best, least] = [cell, gap];
    }
    return best;
  }

  /** The tile under the pointer is the one with the nearest centre. */
  footAt(event) {
    const point = this.point(event);
    if (Math.hypot(...point) > 0.98) return undefined;
    const [t, x, y] = fromDisc(point);
    let best, least = 1.4; // the cosh of a little more than the way from a tile's centre to its corners
    for (const [foot, m] of this.camera.inSight) {
      const far = t * m[0] - x * m[3] - y * m[6];
      if (far < least) [best, least] = [foot, far];
    }
    return best;
  }
}
