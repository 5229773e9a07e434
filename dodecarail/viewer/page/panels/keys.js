// The keys, and the list of them. One table serves both, so the list cannot go out of date.

import { append, byId, isTabbedTo, onClick } from "../dom.js";

const TURN = 0.15; // radians for a key: about forty presses go all the way round
const TYPING = "textarea, [type=text]";

/** A row is the keys as they are shown, what they do, and an action for each key. Those without are some box's own. */
function tableOf({ player, views, controls, program, isServed }) {
  const { lines, railway } = player.machine;
  const press = (id) => () => byId(id).click();
  const only = (condition, ...rows) => (condition ? rows : []);
  const faster = () => controls.changeSpeed(1);
  const moves = { w: [0, -1], a: [-1, 0], s: [0, 1], d: [1, 0] };
  const turns = { i: [0, TURN], j: [TURN, 0], k: [0, -TURN], l: [-TURN, 0] };
  const each = (ways, act) => Object.fromEntries(Object.entries(ways).map(([key, way]) => [key, () => act(...way)]));
  return [
    ["Space", "Play or pause", { " ": press("play") }],
    ["← →", "One step", { arrowleft: press("back"), arrowright: press("forward") }],
    ["Home", "The first step", { home: () => player.toStart() }],
    ["End", isServed ? "Play as fast as the engine can" : "The last step", { end: () => player.toEnd() }],
    ["G", "To the box for a step", { g: () => byId("goal").select() }],
    ["+ −", "Speed", { "+": faster, "=": faster, "-": () => controls.changeSpeed(-1) }],
    ...only(
      lines.length,
      ["N", "The next instruction", { n: press("next") }],
      ["O", "The next line", { o: press("next-line") }],
      ["B", "Mark the line, so that Play stops there", { b: () => program.toggleMark() }],
      ["↑ ↓ Enter", "In the program: choose a line, and run to it"],
    ),
    ["F", "Follow the locomotive", { f: press("follow") }],
    [
      "W A S D",
      `Move through the plane${railway ? "; on the map, move that" : ""}`,
      each(moves, (x, y) => views.nudge(x, y)),
    ],
    ...only(
      views.solid,
      ["R", "Ride", { r: press("ride") }],
      ["I J K L", "Turn the ball or the ride", each(turns, (left, up) => views.turn(left, up))],
    ),
    ...only(
      railway,
      [
        "Z X 0",
        "Zoom the map in, out, and to the whole",
        { z: press("zoom-in"), x: press("zoom-out"), 0: press("zoom-all") },
      ],
      ["M", "Have the map follow the locomotive", { m: press("follow-map") }],
    ),
    ...only(
      isServed,
      ["Enter", "In the disc, after Tab: paint the cell in its middle"],
      ["U, Ctrl+Z", "Undo a stroke of paint", { u: press("undo"), "ctrl+z": press("undo") }],
      ["Ctrl+Enter", "In the text or the inputs: start again"],
    ),
    ["Esc", "Leave a box, so that the keys work again"],
    ["?", "This list", { "?": press("keys") }],
  ];
}

/** Whether the focused control has a use of its own for a key. After a click on a button, Space still means Play. */
function isOwnKey(control, key) {
  if (control.matches(TYPING) || control.closest("dialog")) return true;
  if (key === " ") return isTabbedTo(control) && control.matches("button, select, [type=checkbox]");
  const isForMoving = ["arrowleft", "arrowright", "home", "end"].includes(key);
  if (!isForMoving) return false;
  return control.matches("[type=range]") || (isTabbedTo(control) && control.matches("select"));
}

export function connectKeys(parts) {
  const table = tableOf(parts);
  for (const [keys, meaning] of table) {
    append(byId("key-list"), "dt", { textContent: keys });
    append(byId("key-list"), "dd", { textContent: meaning });
  }
  onClick("keys", () => byId("help").showModal());
  onClick("close-help", () => byId("help").close());

  const actions = new Map(table.flatMap(([, , own = {}]) => Object.entries(own)));
  addEventListener("pointerdown", () => document.body.classList.remove("tabbing"), { capture: true });
  addEventListener("keydown", (event) => {
    const { target } = event;
    const prefix = event.ctrlKey || event.metaKey ? "ctrl+" : "";
    const key = prefix + event.key.toLowerCase();
    if (key === "tab") document.body.classList.add("tabbing");
    if (key === "escape" && target.matches(TYPING)) target.blur();
    if (!actions.has(key) || event.altKey || isOwnKey(target, key)) return;
    event.preventDefault();
    if (key === " " && target.matches("button, input")) target.blur(); // or the key's release would press it too
    actions.get(key)();
  });
}
