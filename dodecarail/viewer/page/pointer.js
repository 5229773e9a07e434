// What the pointer does in the disc and in the 3D views: it points at a cell, drags the view, or paints.

const CLICK = 4; // pixels that the pointer may move in a 3D view, and still paint instead of turning it
const TURN = 0.005; // radians for each pixel, in the ride

/** `solid()` is the 3D view that is showing. A place is a foot and a rise, with its cell if the scene has that. */
function listen(player, disc, solid, pan, redraw) {
  const brush = () => (player.paint && byId("brush").value ? Number(byId("brush").value) : undefined);
  const placeOf = (cell) => (cell === undefined ? undefined : { cell, foot: player.scene.foot[cell], rise: player.scene.riseOf(cell) });

  /** A recording knows only its cells. A server knows every tile, and there only a rail goes before its tile. */
  function inDisc(event) {
    const rise = byId("layer").value, foot = disc.footAt(event);
    const found = !player.paint || (player.machine.railway && !rise) ? placeOf(disc.cellAt(event)) : undefined;
    return found ?? (foot === undefined ? undefined : { foot, rise });
  }

  let grip, painted;
  disc.canvas.onpointerdown = disc.canvas.onpointermove = (event) => {
    const isPress = event.type === "pointerdown", place = inDisc(event), point = disc.point(event);
    player.point(place);
    if (isPress || !event.buttons) painted = isPress ? new Set() : undefined;
    if (brush() !== undefined && event.buttons === 1) {
      if (!place || !painted || painted.has(player.wordOf(place))) return;
      player.paint(place, brush(), painted.size > 0);
      painted.add(player.wordOf(place));
      return;
    }
    const held = event.buttons && Math.hypot(...point) < 0.97 ? fromDisc(point) : undefined;
    if (grip && held && !isPress) pan(times(towards(held, 1), towards(grip, -1)));
    grip = held;
  };
  disc.canvas.oncontextmenu = (event) => brush() === undefined || event.preventDefault(); // the other button drags
  disc.canvas.onpointerleave = () => player.point(undefined);
  if (!solid()) return;

  const canvas = byId("space");
  let pressed;
  canvas.onpointerdown = (event) => { pressed = event; };
  canvas.onpointerleave = () => player.point(undefined);
  canvas.onpointermove = (event) => {
    if (!event.buttons) player.point(placeOf(solid().cellAt(event)));
    else if (solid() instanceof Ride) solid().turn(TURN * event.movementX, TURN * event.movementY), redraw();
  };
  canvas.onpointerup = (event) => {
    const place = placeOf(solid().cellAt(event)), isClick = pressed && Math.hypot(event.x - pressed.x, event.y - pressed.y) < CLICK;
    if (brush() !== undefined && place && isClick) player.paint(place, brush(), false);
  };
}
