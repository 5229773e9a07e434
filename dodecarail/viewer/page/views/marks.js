// How the parts of a railway look, in every view and in the legend.

export const INK = "#1c2330";

export const LAYERS = new Map([
  [-1, { name: "{} below Π₀", colour: "#56b4e9", width: 1.5, dash: [4, 3] }],
  [1, { name: "{} above Π₀", colour: "#e69f00", width: 1.5, dash: [] }],
  [0, { name: "track on Π₀", colour: INK, width: 3, dash: [] }],
]);

// By role. Shapes differ as well as colours.
export const MARKS = {
  "track: centre of a fixed switch": { name: "fixed switch", corners: 4, turn: 1 / 8, colour: "#ffffff" },
  "track: centre of a memory switch": { name: "memory switch", corners: 16, turn: 0, colour: "#009e73" },
  "track: centre of a flip-flop switch": { name: "flip-flop", corners: 4, turn: 0, colour: "#cc79a7" },
  "track: dead end": { name: "halt", corners: 6, turn: 0, colour: "#f0e442" },
};
export const FRONT = { name: "front (blue)", corners: 3, turn: -1 / 4, colour: "#0072b2" };
export const REAR = { name: "rear (red; striped in 3D)", corners: 3, turn: 1 / 4, colour: "#d55e00" };
export const DAMAGE = { name: "damage", corners: 8, turn: 0, colour: "#882255" };

// In the ride alone.
export const AHEAD = { name: "the way ahead", colour: "#2fbf4a", width: 5, dash: [] };
export const UNSELECTED = { name: "a switch's other arm", colour: "#b3123a", width: 3, dash: [3, 3] };

export function drawMark(pen, [x, y], radius, { corners, turn, colour }) {
  const reach = corners < 5 ? radius : 0.8 * radius; // so that all look as large
  pen.beginPath();
  for (let k = 0; k < corners; k++) {
    const angle = 2 * Math.PI * (k / corners + turn);
    pen.lineTo(x + reach * Math.cos(angle), y + reach * Math.sin(angle));
  }
  pen.closePath();
  Object.assign(pen, { fillStyle: colour, strokeStyle: INK, lineWidth: Math.min(1.2, radius / 4) });
  pen.fill();
  pen.stroke();
}
