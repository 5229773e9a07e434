// The page: a player, and the parts that show it. Each part is opened for a machine, and drawn for each status.
//
// players/ gets the cells, from a recording or a server. views/ draws them, with the help of geometry/. panels/ has all
// that is text or a control.

import { byId, setText } from "./dom.js";
import { clamp } from "./numbers.js";
import { Controls } from "./panels/controls.js";
import { Editor } from "./panels/editor.js";
import { connectKeys } from "./panels/keys.js";
import { drawLegend } from "./panels/legend.js";
import { Memory } from "./panels/memory.js";
import { Printed } from "./panels/printed.js";
import { Program } from "./panels/program.js";
import { Status } from "./panels/status.js";
import { Variables } from "./panels/variables.js";
import { Live } from "./players/live.js";
import { Recording } from "./players/recording.js";
import { Pointer } from "./views/pointer.js";
import { Views } from "./views/views.js";

const RETRY_MS = 100; // while the server has no first frame: too short to notice
const LONGEST_TICK = 1; // seconds: a page that has been hidden goes on from where it was

function start(player) {
  const isServed = player instanceof Live;
  document.body.dataset.mode = isServed ? "live" : "recording";
  const views = new Views(player);
  const pointer = new Pointer(player, views);
  const controls = new Controls(player, isServed);
  const program = new Program(player);
  const editors = player.machine.source ? [new Editor(player)] : [];
  const parts = [
    new Status(),
    controls,
    new Variables(),
    new Memory(player),
    new Printed(),
    ...editors,
    program,
    views,
  ];
  connectKeys({ player, views, controls, program, isServed });

  let machine;
  function draw() {
    if (machine !== player.machine) {
      machine = player.machine;
      drawLegend(machine);
      for (const part of parts) part.open(machine);
    }
    const { status } = player;
    for (const part of parts) part.draw(status);
  }

  let before = performance.now();
  function tick(now) {
    const seconds = clamp((now - before) / 1000, 0, LONGEST_TICK);
    before = now;
    player.tick(seconds);
    views.tick(seconds);
    pointer.tick();
    requestAnimationFrame(tick);
  }

  player.addEventListener("change", draw);
  draw();
  tick(before);
  document.body.dataset.ready = "true";
}

/** Once the server has sent a first frame. */
async function served() {
  const player = new Live();
  await player.requestFrame();
  while (!player.scene) {
    const { busy, notices } = player.status;
    setText(byId("status"), busy ? `${busy}…` : notices.join(" "));
    await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
    await player.requestFrame();
  }
  return player;
}

const recorded = byId("data").textContent;
const opening = recorded ? Recording.open(recorded) : served();
opening.then(start);
