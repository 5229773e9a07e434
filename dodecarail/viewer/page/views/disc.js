// The Poincaré disc of Π₀. What leaves the plane is drawn as its shadow.

import { freshPen } from "../dom.js";
import { fromDisc, moved, tileMotions, times, toDisc } from "../geometry/motions.js";
import { BLUE } from "../geometry/scene.js";
import { SHAPE } from "../geometry/shape.js";
import { DAMAGE, FRONT, INK, LAYERS, MARKS, REAR, drawMark } from "./marks.js";

const CORNERS = SHAPE.pentagon.map(fromDisc);
const TILES = tileMotions(5); // further ones are below a pixel
const MARGIN = 6; // pixels
const NEAR_POINTER = 20; // pixels
const WITHIN_TILE = 1.4; // the cosh of a little more than the way from a tile's centre to its corners
const LONGEST_LABEL = 20; // characters

export class Disc {
  #camera;
  #pen;
  #spots = new Map(); // each cell in sight: its pixel, and how large things look there
  #middle = [0, 0];
  #radius = 1;

  constructor(canvas, camera) {
    this.canvas = canvas;
    this.#camera = camera;
  }

  get middle() {
    return this.#middle;
  }

  /** In the unit disc. */
  pointAt([x, y]) {
    return [(x - this.#middle[0]) / this.#radius, (this.#middle[1] - y) / this.#radius];
  }

  /** The nearest that is drawn. Of two in one place, one that is not blank. */
  cellAt([x, y]) {
    let [best, least] = [undefined, NEAR_POINTER];
    for (const [cell, { at }] of this.#spots) {
      const gap = Math.hypot(at[0] - x, at[1] - y) - (this.#camera.scene.state(cell) ? 1 : 0);
      if (gap < least) [best, least] = [cell, gap];
    }
    return best;
  }

  /** The tile under a pixel is the one with the nearest centre. */
  footAt(pixel) {
    const point = this.pointAt(pixel);
    if (Math.hypot(...point) > 0.98) return undefined;
    const [t, x, y] = fromDisc(point);
    let [best, least] = [undefined, WITHIN_TILE];
    for (const [foot, m] of this.#camera.inSight) {
      const far = t * m[0] - x * m[3] - y * m[6];
      if (far < least) [best, least] = [foot, far];
    }
    return best;
  }

  draw() {
    const { canvas } = this;
    const pen = freshPen(canvas);
    const { railway, colours } = this.#camera.scene.machine;
    const [width, height] = [canvas.clientWidth, canvas.clientHeight];
    this.#pen = pen;
    this.#middle = [width / 2, height / 2];
    this.#radius = Math.max(1, Math.min(width, height) / 2 - MARGIN);

    Object.assign(pen, { fillStyle: railway ? "#fff" : colours[0], strokeStyle: INK, lineCap: "round" });
    pen.arc(...this.#middle, this.#radius, 0, 2 * Math.PI);
    pen.fill();
    pen.stroke();

    this.#findSpots();
    if (!railway) this.#drawStates();
    this.#drawGrid();
    if (railway) {
      this.#drawTracks();
      this.#drawMarks();
    }
  }

  #pixelOf([x, y]) {
    return [this.#middle[0] + this.#radius * x, this.#middle[1] - this.#radius * y];
  }

  #findSpots() {
    const { scene, inSight } = this.#camera;
    this.#spots = new Map();
    for (const [foot, motion] of inSight) {
      for (const cell of scene.onFoot[foot]) {
        if (scene.machine.railway && !scene.isRail(cell) && !scene.isDamaged(cell)) continue;
        const point = moved(motion, scene.placeOf(cell).shadow);
        const scale = (2 / (1 + point[0])) ** 0.4; // less than the true shrinking, so that far marks still show
        this.#spots.set(cell, { at: this.#pixelOf(toDisc(point)), scale });
      }
    }
  }

  /** A tile's outline, with its sides as circular arcs. */
  #outline(path, motion) {
    const points = CORNERS.map((corner) => toDisc(moved(motion, corner)));
    path.moveTo(...this.#pixelOf(points[4]));
    points.forEach(([bx, by], k) => {
      const [ax, ay] = points[(k + 4) % 5];
      const area = 2 * (ax * by - ay * bx);
      if (Math.abs(area) < 1e-4) {
        path.lineTo(...this.#pixelOf([bx, by]));
        return;
      }
      const [a, b] = [1 + ax * ax + ay * ay, 1 + bx * bx + by * by];
      const [cx, cy] = [(a * by - b * ay) / area, (b * ax - a * bx) / area];
      const radius = this.#radius * Math.hypot(ax - cx, ay - cy);
      path.arc(
        ...this.#pixelOf([cx, cy]),
        radius,
        Math.atan2(cy - ay, ax - cx),
        Math.atan2(cy - by, bx - cx),
        area < 0,
      );
    });
  }

  #drawGrid() {
    const grid = new Path2D();
    for (const tile of TILES) this.#outline(grid, times(this.#camera.tile, tile));
    Object.assign(this.#pen, { strokeStyle: "#d3d8df", lineWidth: 0.7 });
    this.#pen.stroke(grid);
  }

  #drawStates() {
    const pen = this.#pen;
    const { scene, inSight } = this.#camera;
    for (const [cell, { at, scale }] of this.#spots) {
      if (!scene.state(cell)) continue;
      const colour = scene.machine.colours[scene.state(cell)];
      if (scene.placeOf(cell).isStanding) {
        pen.beginPath();
        this.#outline(pen, inSight.get(scene.foot[cell]));
        pen.fillStyle = colour;
        pen.fill();
      } else {
        drawMark(pen, at, 5 * scale, { corners: 8, turn: 0, colour });
      }
    }
  }

  /** One path for each layer and each of three thicknesses, which is far quicker than one for each rail. */
  #drawTracks() {
    const pen = this.#pen;
    const { scene } = this.#camera;
    const paths = new Map([...LAYERS.keys()].map((layer) => [layer, [new Path2D(), new Path2D(), new Path2D()]]));
    for (const [cell, { at, scale }] of this.#spots) {
      const thickness = [0.3, 0.6].filter((least) => scale > least).length;
      for (const next of scene.railsBeside(cell)) {
        const to = next > cell && this.#spots.get(next)?.at;
        if (!to || Math.abs(to[0] - at[0]) + Math.abs(to[1] - at[1]) < 0.3) continue;
        const path = paths.get(scene.placeOf(cell).layer || scene.placeOf(next).layer)[thickness];
        path.moveTo(...at);
        path.lineTo(...to);
      }
    }
    for (const [layer, { colour, width, dash }] of LAYERS) {
      paths.get(layer).forEach((path, thickness) => {
        Object.assign(pen, { strokeStyle: colour, lineWidth: (width * (thickness + 1)) / 3 });
        pen.setLineDash(thickness ? dash : []);
        pen.stroke(path);
      });
    }
    pen.setLineDash([]);
  }

  #drawMarks() {
    const { scene, inSight } = this.#camera;
    const spots = this.#spots;
    for (const [cell, { at, scale }] of spots) {
      const mark = scene.isDamaged(cell) ? DAMAGE : MARKS[scene.roleOf(cell)];
      if (mark) drawMark(this.#pen, at, 13 * scale, mark);
    }
    const taken = [];
    for (const [foot, , name] of scene.walls) {
      if (!inSight.has(foot)) continue;
      const at = this.#pixelOf(toDisc(moved(inSight.get(foot), [1, 0, 0])));
      this.#label(at, name, "bold 15px", "#00694d", taken);
    }
    for (const [cell, name] of scene.names) {
      if (spots.has(cell)) this.#label(spots.get(cell).at, name, "12px", INK, taken);
    }
    for (const cell of scene.ridden) {
      const spot = spots.get(cell);
      if (spot) drawMark(this.#pen, spot.at, Math.max(7, 15 * spot.scale), scene.state(cell) === BLUE ? FRONT : REAR);
    }
  }

  /** A little toward the middle, unless an earlier label has `taken` the place. */
  #label([x, y], text, font, colour, taken) {
    const pen = this.#pen;
    const angle = Math.atan2(this.#middle[1] - y, this.#middle[0] - x);
    const at = [x + 24 * Math.cos(angle), y + 16 * Math.sin(angle) + 4];
    if (taken.some(([u, v]) => Math.abs(u - at[0]) < 36 && Math.abs(v - at[1]) < 14)) return;
    taken.push(at);
    pen.font = `${font} system-ui, sans-serif`;
    Object.assign(pen, { fillStyle: colour, strokeStyle: "#fff", lineWidth: 3, textAlign: "center" });
    pen.strokeText(text.slice(0, LONGEST_LABEL), ...at);
    pen.fillText(text.slice(0, LONGEST_LABEL), ...at);
  }
}
