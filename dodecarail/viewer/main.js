// The controls, and the loop that draws when something has changed.

function start(recording) {
  const camera = new Camera(recording), panel = new Panel(recording), disc = new Disc(byId("disc"), recording, camera);
  let playing = false, stale = true, owed = 0, before = 0, pointed, grip;
  const redraw = () => { stale = true; };
  const context = recording.flat ? null : byId("space").getContext("webgl2", { antialias: true });
  const space = context && new Space(byId("space"), context, recording, camera, redraw);
  if (!space) byId("space-figure").replaceChildren(recording.flat ? "" : "The 3D view needs WebGL 2.");
  byId("space-figure").hidden = recording.flat;
  const overview = recording.map && new Overview(byId("map"), recording);
  byId("map-figure").hidden = !overview;
  byId("time").max = recording.length;
  byId("follow").checked = recording.railway;

  function play(on) {
    if (on && recording.time === recording.length) recording.seek(0);
    playing = on;
    setText(byId("play"), on ? "Pause" : "Play");
  }
  function seek(time) {
    recording.seek(time);
    panel.draw(pointed);
    redraw();
  }
  const stepTo = (time) => (play(false), seek(time));
  function pan(by) {
    byId("follow").checked = false;
    camera.move(by);
    redraw();
  }
  const nudge = (x, y) => pan(towards([0, x, y], 0.25));
  const hasten = (by) => { byId("speed").selectedIndex = Math.max(0, Math.min(byId("speed").length - 1, byId("speed").selectedIndex + by)); };

  byId("play").onclick = () => play(!playing);
  byId("back").onclick = () => stepTo(recording.time - 1);
  byId("forward").onclick = () => stepTo(recording.time + 1);
  byId("next").onclick = () => stepTo(recording.nextInstruction());
  byId("time").oninput = (event) => seek(Number(event.target.value));
  byId("follow").onchange = onresize = redraw;
  if (space) byId("size").oninput = redraw;
  const keys = {
    " ": byId("play").onclick, arrowleft: byId("back").onclick, arrowright: byId("forward").onclick, n: byId("next").onclick,
    home: () => stepTo(0), end: () => stepTo(recording.length), f: () => byId("follow").click(),
    "+": () => hasten(1), "=": () => hasten(1), "-": () => hasten(-1),
    w: () => nudge(0, -1), s: () => nudge(0, 1), a: () => nudge(1, 0), d: () => nudge(-1, 0),
    i: () => space?.turn(0, 0.15), k: () => space?.turn(0, -0.15), j: () => space?.turn(0.15, 0), l: () => space?.turn(-0.15, 0),
  };
  onkeydown = (event) => {
    const action = keys[event.key.toLowerCase()];
    // A focused control keeps the keys that it has a use for.
    const own = event.key === " " ? "button, select, #follow" : event.key.length > 1 ? "select, [type=range]" : ":not(*)";
    if (!action || event.ctrlKey || event.metaKey || event.altKey || event.target.matches(own)) return;
    event.preventDefault();
    action();
  };

  for (const view of [disc, space].filter(Boolean)) {
    view.canvas.addEventListener("pointermove", (event) => panel.draw((pointed = view.cellAt(event))));
    view.canvas.addEventListener("pointerleave", () => panel.draw((pointed = undefined)));
  }
  disc.canvas.onpointerdown = disc.canvas.onpointermove = (event) => {
    const point = disc.point(event), held = event.buttons && Math.hypot(...point) < 0.97 ? fromDisc(point) : undefined;
    if (grip && held && event.type === "pointermove") pan(times(towards(held, 1), towards(grip, -1)));
    grip = held;
  };

  function frame(now) {
    const seconds = Math.min(0.25, (now - before) / 1000), speed = Number(byId("speed").value);
    before = now;
    if (playing) {
      owed += seconds * speed;
      if (owed >= 1) seek(recording.time + Math.floor(owed));
      owed %= 1;
      if (recording.time === recording.length) play(false);
    }
    const haste = playing ? Math.max(5, 1.5 * speed) : 8;
    if (byId("follow").checked && camera.approach(recording.lead(), 1 - Math.exp(-haste * seconds))) redraw();
    if (stale) {
      stale = false;
      disc.draw();
      overview?.draw();
      space?.draw(byId("size").value / 100);
    }
    requestAnimationFrame(frame);
  }
  panel.draw();
  frame(performance.now());
  document.body.dataset.ready = "true";
}

unpack(byId("data").textContent).then((data) => start(new Recording(data)));
