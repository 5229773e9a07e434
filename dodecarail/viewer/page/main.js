// The controls, and the loop that draws when something has changed.

const FAST = { "100,000": "1e5", "10⁶": "1e6", "10⁷": "1e7", "10⁸": "1e8", "10⁹": "1e9", "10¹⁰": "1e10", "10¹²": "1e12", "10¹⁵": "1e15", "10²⁰": "1e20", "the most": "" };

function start(player) {
  const { flat, railway } = player.machine, isLive = player instanceof Live;
  const camera = new Camera(player.scene, player.lead), disc = new Disc(byId("disc"), camera);
  let stale = true, before = 0, machine, panel, overview, editor, drawn;
  const redraw = () => { stale = true; };
  const context = flat ? null : byId("space").getContext("webgl2", { antialias: true }), screen = context && new Screen(byId("space"), context);
  const ball = screen && new Ball(screen, camera, redraw), ride = screen && new Ride(screen, camera);
  const solid = () => (byId("ride").checked ? ride : ball);
  if (!screen) byId("space-figure").replaceChildren(flat ? "" : "The 3D views need WebGL 2.");
  document.body.dataset.mode = isLive ? "live" : "recording";
  byId("space-figure").hidden = flat;
  byId("map-figure").hidden = !player.machine.map;
  byId("ride").parentElement.hidden = !screen;

  player.onchange = () => {
    if (machine !== player.machine) {
      machine = player.machine;
      byId("follow").checked = railway;
      panel = new Panel(machine, (line) => player.arrive(line));
      overview = machine.map && new Overview(byId("map"), machine.map);
      editor = machine.source && new Editor(machine.source, (text, inputs) => player.restart(text, inputs));
    }
    const { status, scene } = player;
    camera.enter(scene, player.lead);
    panel.draw(status);
    overview?.draw(status);
    editor?.draw(status);
    if (drawn?.scene !== scene || drawn.step !== status.step) redraw();
    drawn = { scene, step: status.step };
  };

  function pan(by) {
    byId("follow").checked = false;
    camera.move(by);
    redraw();
  }
  connect(player, pan, (left, up) => (solid()?.turn(left, up), redraw()));
  listen(player, disc, solid, pan, redraw);
  if (isLive) connectLive(player);
  else Object.assign(byId("time"), { max: player.data.length, oninput: (event) => player.seek(Number(event.target.value)) });
  onresize = () => (redraw(), overview?.draw(player.status));
  if (screen) {
    byId("size").oninput = redraw;
    if (!railway) byId("size").value = 80; // there is no track for them to hide
    byId("ride").onchange = () => {
      const isRiding = document.body.classList.toggle("riding", byId("ride").checked);
      ball.controls.enabled = !isRiding;
      byId("follow").checked ||= isRiding && railway;
      ride.yaw = ride.pitch = 0;
      onresize();
    };
  }

  function frame(now) {
    const seconds = Math.min(0.25, (now - before) / 1000);
    const isFollowing = byId("follow").checked && !disc.canvas.matches(":active"); // no cell may move from under the brush
    before = now;
    if (isLive) player.centreOn(isFollowing ? undefined : camera.foot);
    player.tick(seconds);
    const { lead } = player, haste = player.playing ? Math.max(5, 1.5 * Number(byId("speed").value || Infinity)) : 8;
    const share = 1 - Math.exp(-haste * seconds || 0);
    if (isFollowing && lead !== undefined && camera.approach(lead, share)) redraw();
    if (ride && solid() === ride && ride.approach(lead, share)) redraw();
    if (stale) {
      stale = false;
      disc.draw();
      solid()?.draw(byId("size").value / 100);
    }
    requestAnimationFrame(frame);
  }
  player.onchange();
  frame(performance.now());
  document.body.dataset.ready = "true";
}

/** The buttons and keys that both players have. */
function connect(player, pan, turn) {
  const speed = byId("speed"), nudge = (x, y) => pan(towards([0, x, y], 0.25)), click = (id) => () => byId(id).click();
  function hasten(by) {
    speed.selectedIndex = Math.max(0, Math.min(speed.length - 1, speed.selectedIndex + by));
    speed.onchange();
  }
  byId("play").onclick = () => (player.playing ? player.pause() : player.play(speed.value));
  byId("back").onclick = () => player.stepBy(-1);
  byId("forward").onclick = () => player.stepBy(1);
  byId("next").onclick = () => player.machine.lines.length && player.arrive();
  speed.onchange = () => player.playing && (player.status.doing ?? "playing") === "playing" && player.play(speed.value);
  const keys = {
    " ": click("play"), arrowleft: click("back"), arrowright: click("forward"), n: click("next"),
    home: () => player.toStart(), end: () => player.toEnd(), f: click("follow"), r: click("ride"), u: click("undo"),
    "+": () => hasten(1), "=": () => hasten(1), "-": () => hasten(-1),
    w: () => nudge(0, -1), s: () => nudge(0, 1), a: () => nudge(1, 0), d: () => nudge(-1, 0),
    i: () => turn(0, 0.15), k: () => turn(0, -0.15), j: () => turn(0.15, 0), l: () => turn(-0.15, 0),
  };
  onkeydown = (event) => {
    const key = event.key.toLowerCase(), isCommand = event.ctrlKey || event.metaKey;
    const action = isCommand ? key === "z" && keys.u : keys[key];
    // A focused control keeps the keys that it has a use for.
    const own = key === " " ? ", button, select, [type=checkbox]" : key.length > 1 ? ", select, [type=range]" : "";
    if (!action || event.altKey || event.target.matches(`textarea, [type=text]${own}`)) return;
    event.preventDefault();
    action();
  };
}

function connectLive(player) {
  for (const [text, value] of Object.entries(FAST)) byId("speed").add(new Option(text, value));
  const { railway, flat, stateNames } = player.machine;
  (railway ? ["blank", "blue", "red"] : stateNames).forEach((name, state) => byId("brush").add(new Option(name, state)));
  byId("brush").onchange = () => document.body.classList.toggle("painting", Boolean(byId("brush").value));
  byId("layer").hidden = flat;
  byId("go").onclick = () => byId("goal").value.trim() && player.goTo(byId("goal").value);
  byId("goal").onkeydown = (event) => event.key === "Enter" && byId("go").click();
  byId("undo").onclick = () => player.undo();
  for (const format of ["drail", "cells"]) byId(`download-${format}`).onclick = () => player.download(format);
}

async function served() {
  const player = new Live();
  while (!player.scene && !player.error) {
    await player.look();
    setText(byId("status"), player.error ?? (player.busy ? `${player.busy.busy}…` : ""));
    if (!player.scene) await new Promise((resolve) => setTimeout(resolve, 100));
  }
  return player;
}

const recorded = byId("data").textContent;
(recorded ? unpack(recorded).then((data) => new Recording(data)) : served()).then((player) => player.scene && start(player));
