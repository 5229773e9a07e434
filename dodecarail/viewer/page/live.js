// The player of a served machine. It sends orders, and asks for frames: the status, and the cells around one tile.

const [WORKING_MS, IDLE_MS] = [15, 1000]; // between two looks; an idle machine can be moved only from another tab
const GONE = "the server has stopped";

async function ask(request) {
  const response = await fetch(location.pathname, { method: "POST", body: JSON.stringify(request) }).catch(() => null);
  if (!response) return { error: GONE };
  return response.ok ? decode(await response.arrayBuffer()) : { error: await response.text() };
}

class Live {
  constructor() {
    Object.assign(this, { frame: {}, view: {}, due: 0, playing: false, orders: Promise.resolve(), onchange() {} });
    this.sent = this.obeyed = 0;
  }

  get lead() { return this.frame.lead ?? undefined; }

  get status() {
    const { frame, playing, busy, error } = this;
    const notices = [...(busy?.notices ?? frame.notices), ...(error ? [error] : [])];
    const isPointed = this.view.pointed !== undefined;
    return { ...frame, playing, notices, doing: busy?.busy ?? frame.doing, isBusy: Boolean(busy), isPointed };
  }

  play(speed) { this.order({ do: "play", speed: speed || null }, true); }
  pause() { this.order({ do: "pause" }); }
  goTo(step) { this.order({ do: "seek", step }); }
  stepBy(steps) { this.goTo(steps < 0 ? `${steps}` : `+${steps}`); }
  toStart() { this.goTo("0"); }
  toEnd() { this.play(); }
  arrive(line) { this.order({ do: "arrive", line }); }
  paint(place, state, joined) { this.order({ do: "paint", cells: [this.wordOf(place)], state, joined }); }
  undo() { this.order({ do: "undo" }); }
  restart(text, inputs) { this.order({ do: "restart", text, inputs }); }

  wordOf({ foot, rise }) { return this.scene.centre + this.machine.tiles[foot] + rise; }
  point(place) { this.aim({ pointed: place && this.wordOf(place) }); }

  /** Frames are to be centred on a foot or, without one, on the locomotive. */
  centreOn(foot) { this.aim({ centre: foot === undefined ? undefined : joined(this.scene.centre, this.machine.tiles[foot]) }); }

  aim(change) {
    if (Object.entries(change).every(([key, value]) => this.view[key] === value)) return;
    this.view = { ...this.view, ...change };
    this.due = 0;
  }

  /** Orders go one at a time, so that they keep their sequence. */
  order(request, playing = false) {
    this.sent++;
    Object.assign(this, { playing, error: undefined }).onchange();
    this.orders = this.orders.then(() => ask(request)).then(({ error }) => {
      this.obeyed++;
      Object.assign(this, { error: error ?? this.error, due: 0 }).onchange();
    });
  }

  async download(format) {
    const { error, rest } = await ask({ do: "download", format });
    Object.assign(this, { error }).onchange();
    if (error) return;
    const name = document.querySelector("h1").textContent.replace(/\.[^.]*$/, ""), href = URL.createObjectURL(new Blob([rest]));
    Object.assign(document.createElement("a"), { href, download: `${name}.${format}` }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60000);
  }

  tick() {
    if (performance.now() >= this.due && !this.isLooking) this.look();
  }

  async look() {
    const { view, obeyed } = this, seen = view === this.shown ? this.frame.version : undefined;
    Object.assign(this, { isLooking: true, due: Infinity });
    const answer = await ask({ do: "look", ...view, seen, edition: this.frame.edition });
    const isNews = Boolean(answer.step || answer.busy || answer.error || this.busy);
    this.isLooking = false;
    this.busy = answer.busy ? answer : undefined;
    if (answer.error) Object.assign(this, { error: answer.error, playing: false });
    if (answer.step) {
      this.machine = answer.machine ?? this.machine;
      Object.assign(this, { frame: answer, shown: view, scene: new Scene(this.machine, answer) });
    }
    if (!answer.busy && !answer.error && obeyed === this.sent) this.playing = Boolean(this.frame.doing); // it is not out of date
    const isWorking = !answer.error && (this.busy || this.frame.working);
    this.due = Math.min(this.due, performance.now() + (isWorking ? WORKING_MS : IDLE_MS));
    if (isNews) this.onchange();
  }
}
