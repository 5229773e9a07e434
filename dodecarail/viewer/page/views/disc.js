// The Poincaré disc of Π₀. What leaves the plane is drawn as its shadow.

import { freshPen } from "../dom.js";
import { fromDisc, moved, tileMotions, times, toDisc } from "../geometry/motions.js";
import { BLUE } from "../geometry/scene.js";
import { SHAPE } from "../geometry/shape.js";
import { nearest } from "../numbers.js";
import { DAMAGE, FRONT, INK, LAYERS, MARKS, REAR, drawMark } from "./marks.js";

const CORNERS = SHAPE.pentagon.map(fromDisc);
const TILES = tileMotions(5); // further ones are below a pixel
const MARGIN = 6; // pixels
const NEAR_POINTER = 20; // pixels
const WITHIN_TILE = 1.4; // the cosh of a little more than the way from a tile's centre to its corners
const RIM = 0.98; // of the radius, past which tiles are too small to point at
const STRAIGHT = 1e-4; // a side that spans less area with the middle is as good as straight
const SHORTEST_RAIL = 0.3; // pixels; a shorter one would not show
const THICKER_FROM = [0.3, 0.6]; // the scales at which a track has its second thickness, and its third

// Radii in pixels, in the middle of the disc.
const OFF_PLANE_RADIUS = 5;
const MARK_RADIUS = 13;
const LOCOMOTIVE_RADIUS = 15;
const LEAST_LOCOMOTIVE_RADIUS = 7; // so that it can be found at the rim

const LONGEST_LABEL = 20; // characters
const LABEL_SHIFT = { x: 24, y: 16 }; // pixels, which clear a mark
const LABEL_ROOM = { x: 36, y: 14 }; // and which a short label covers
const BASELINE = 4; // pixels under a label's middle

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
    const gapTo = (cell) => {
      const { at } = this.#spots.get(cell);
      const preference = this.#camera.scene.state(cell) ? 1 : 0;
      return Math.hypot(at[0] - x, at[1] - y) - preference;
    };
    return nearest(this.#spots.keys(), gapTo, NEAR_POINTER);
  }

  /** The tile under a pixel is the one with the nearest centre. */
  tileAt(pixel) {
    const point = this.pointAt(pixel);
    if (Math.hypot(...point) > RIM) return undefined;
    const [t, x, y] = fromDisc(point);
    const { visibleTiles } = this.#camera;
    const coshTo = (tile) => {
      const m = visibleTiles.get(tile);
      return t * m[0] - x * m[3] - y * m[6];
    };
    return nearest(visibleTiles.keys(), coshTo, WITHIN_TILE);
  }

  draw() {
    const { canvas } = this;
    const pen = freshPen(canvas);
    const { railway, colours } = this.#camera.scene.machine;
    const width = canvas.clientWidth;
    const height = canvas.clientHeight;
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
    const { scene, visibleTiles } = this.#camera;
    this.#spots = new Map();
    for (const [tile, motion] of visibleTiles) {
      for (const cell of scene.cellsOver[tile]) {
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
      if (Math.abs(area) < STRAIGHT) {
        path.lineTo(...this.#pixelOf([bx, by]));
        return;
      }
      const a = 1 + ax * ax + ay * ay;
      const b = 1 + bx * bx + by * by;
      const cx = (a * by - b * ay) / area;
      const cy = (b * ax - a * bx) / area;
      const radius = this.#radius * Math.hypot(ax - cx, ay - cy);
      const from = Math.atan2(cy - ay, ax - cx);
      const to = Math.atan2(cy - by, bx - cx);
      path.arc(...this.#pixelOf([cx, cy]), radius, from, to, area < 0);
    });
  }

  #drawGrid() {
    const grid = new Path2D();
    for (const tile of TILES) this.#outline(grid, times(this.#camera.gridMotion, tile));
    Object.assign(this.#pen, { strokeStyle: "#d3d8df", lineWidth: 0.7 });
    this.#pen.stroke(grid);
  }

  #drawStates() {
    const pen = this.#pen;
    const { scene, visibleTiles } = this.#camera;
    for (const [cell, { at, scale }] of this.#spots) {
      if (!scene.state(cell)) continue;
      const colour = scene.machine.colours[scene.state(cell)];
      if (scene.placeOf(cell).isStanding) {
        pen.beginPath();
        this.#outline(pen, visibleTiles.get(scene.tile[cell]));
        pen.fillStyle = colour;
        pen.fill();
      } else {
        drawMark(pen, at, OFF_PLANE_RADIUS * scale, { corners: 8, turn: 0, colour });
      }
    }
  }

  /** One path for each layer and each of three thicknesses, which is far quicker than one for each rail. */
  #drawTracks() {
    const pen = this.#pen;
    const { scene } = this.#camera;
    const paths = new Map([...LAYERS.keys()].map((layer) => [layer, [new Path2D(), new Path2D(), new Path2D()]]));
    for (const [cell, { at, scale }] of this.#spots) {
      const thickness = THICKER_FROM.filter((least) => scale > least).length;
      for (const next of scene.railsBeside(cell)) {
        if (next < cell || !this.#spots.has(next)) continue; // each pair comes up twice
        const to = this.#spots.get(next).at;
        if (Math.abs(to[0] - at[0]) + Math.abs(to[1] - at[1]) < SHORTEST_RAIL) continue;
        const layer = scene.placeOf(cell).layer || scene.placeOf(next).layer;
        const path = paths.get(layer)[thickness];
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
    const { scene, visibleTiles } = this.#camera;
    const spots = this.#spots;
    for (const [cell, { at, scale }] of spots) {
      const mark = scene.isDamaged(cell) ? DAMAGE : MARKS[scene.roleOf(cell)];
      if (mark) drawMark(this.#pen, at, MARK_RADIUS * scale, mark);
    }
    const taken = [];
    for (const [tile, , name] of scene.walls) {
      if (!visibleTiles.has(tile)) continue;
      const at = this.#pixelOf(toDisc(moved(visibleTiles.get(tile), [1, 0, 0])));
      this.#label(at, name, "bold 15px", "#00694d", taken);
    }
    for (const [cell, name] of scene.names) {
      if (spots.has(cell)) this.#label(spots.get(cell).at, name, "12px", INK, taken);
    }
    for (const cell of scene.occupiedRails) {
      const spot = spots.get(cell);
      if (!spot) continue;
      const radius = Math.max(LEAST_LOCOMOTIVE_RADIUS, LOCOMOTIVE_RADIUS * spot.scale);
      drawMark(this.#pen, spot.at, radius, scene.state(cell) === BLUE ? FRONT : REAR);
    }
  }

  /** A little toward the middle, unless an earlier label has `taken` the place. */
  #label([x, y], text, font, colour, taken) {
    const pen = this.#pen;
    const angle = Math.atan2(this.#middle[1] - y, this.#middle[0] - x);
    const at = [x + LABEL_SHIFT.x * Math.cos(angle), y + LABEL_SHIFT.y * Math.sin(angle) + BASELINE];
    if (taken.some(([u, v]) => Math.abs(u - at[0]) < LABEL_ROOM.x && Math.abs(v - at[1]) < LABEL_ROOM.y)) return;
    taken.push(at);
    pen.font = `${font} system-ui, sans-serif`;
    Object.assign(pen, { fillStyle: colour, strokeStyle: "#fff", lineWidth: 3, textAlign: "center" });
    pen.strokeText(text.slice(0, LONGEST_LABEL), ...at);
    pen.fillText(text.slice(0, LONGEST_LABEL), ...at);
  }
}
