// What the marks and colours in the views mean.

import { append, byId } from "../dom.js";
import { AHEAD, DAMAGE, FRONT, LAYERS, MARKS, REAR, UNSELECTED, drawMark } from "../views/marks.js";

const SIDE = 20; // pixels
const SHARPNESS = 2; // of a key's own pixels for each of those, as a dense screen has
const IN_THE_RIDE = [AHEAD, UNSELECTED];

export function drawLegend({ railway, stateNames, colours, offPlane }) {
  const states = stateNames.map((name, state) => ({ name, corners: 5, turn: -1 / 4, colour: colours[state] }));
  const parts = [FRONT, REAR, ...[...LAYERS.values()].reverse(), ...Object.values(MARKS), DAMAGE, ...IN_THE_RIDE];
  byId("legend").replaceChildren();
  for (const style of railway ? parts : states) {
    const item = append(byId("legend"), "li", { className: IN_THE_RIDE.includes(style) ? "inside" : "" });
    const canvas = append(item, "canvas", { width: SHARPNESS * SIDE, height: SHARPNESS * SIDE });
    const pen = canvas.getContext("2d");
    item.append(railway ? style.name.replace("{}", offPlane) : style.name);
    pen.scale(SHARPNESS, SHARPNESS);
    if (style.corners) {
      drawMark(pen, [SIDE / 2, SIDE / 2], 0.4 * SIDE, style);
    } else {
      Object.assign(pen, { strokeStyle: style.colour, lineWidth: style.width + 0.5 });
      pen.setLineDash(style.dash);
      pen.stroke(new Path2D(`M0 ${SIDE / 2}H${SIDE}`));
    }
  }
}
