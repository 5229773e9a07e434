// The player of a served machine. It sends orders, and asks for frames: the status, and the cells around one tile.
// The requests are those of live/requests.py.

import { Scene } from "../geometry/scene.js";
import { joined } from "../geometry/words.js";
import { Player, decode } from "./player.js";

const WORKING_MS = 15; // between two requests for a frame: about one refresh of the screen
const IDLE_MS = 1000; // an idle machine can be moved only from another tab
const GONE = "the server has stopped";

/** Resolves once the server has the request, which for a download is before the answer is ready. */
const send = (request) => fetch(location.pathname, { method: "POST", body: JSON.stringify(request) }).catch(() => null);

async function answerOf(response) {
  const body = await response?.arrayBuffer().catch(() => null);
  if (!body) return { error: GONE };
  return response.ok ? decode(body) : { error: new TextDecoder().decode(body) };
}

export class Live extends Player {
  #frame = {};
  #work = { notices: [] }; // what the server is doing, by its last answer
  #expected; // what the last order makes of that, until a later request for a frame has been answered
  #failure; // why the last request for a frame failed
  #view = {}; // the tile to centre on, the cell that is pointed at, and the address to look up
  #framedView; // the one that the frame was made for
  #orders = Promise.resolve();
  #ordersGiven = 0;
  #ordersTaken = 0;
  #due = 0; // when to ask for the next frame
  #isWaitingForFrame = false;

  get lead() {
    return this.#frame.lead ?? undefined;
  }

  get status() {
    const work = { ...this.#work, ...this.#expected };
    return {
      ...this.#frame,
      ...work,
      notices: [...new Set([...work.notices, this.notice, this.#failure])].filter(Boolean),
      isPointed: this.#view.pointed !== undefined,
      isCutOff: Boolean(this.#failure),
    };
  }

  /** A speed of "" is the most. */
  play(speed) {
    const request = { do: "play", speed: speed || null, breakpoints: this.breakpoints };
    this.#order(request, { stoppable: true, askedSpeed: speed });
  }

  pause() {
    this.#order({ do: "pause" });
  }

  goTo(step) {
    this.#order({ do: "seek", step });
  }

  stepBy(steps) {
    this.goTo(steps < 0 ? `${steps}` : `+${steps}`);
  }

  toStart() {
    this.goTo("0");
  }

  toEnd() {
    this.play("");
  }

  nextInstruction() {
    this.#order({ do: "arrive" });
  }

  nextLine() {
    this.#order({ do: "nextline" });
  }

  runTo(line) {
    this.#order({ do: "arrive", line });
  }

  /** One undo takes a stroke, and all that are joined to it. */
  paint(place, state, isJoined) {
    this.#order({ do: "paint", cells: [this.wordOf(place)], state, joined: isJoined });
  }

  undo() {
    this.#order({ do: "undo" });
  }

  restart(text, inputs, typed) {
    this.#order({ do: "restart", text, inputs, typed }, { stoppable: true });
  }

  /** Resolves to the file's bytes, if it gets them. */
  async download(format) {
    const { stoppable, askedSpeed } = this.status;
    const { error, rest } = await this.#order({ do: "download", format }, { stoppable, askedSpeed });
    return error ? undefined : rest;
  }

  wordOf({ tile, rise }) {
    return this.scene.centre + this.machine.tiles[tile] + rise;
  }

  point(place) {
    this.#aim("pointed", place ? this.wordOf(place) : undefined);
  }

  lookUp(address) {
    this.#aim("address", address || undefined);
  }

  /** Frames are to be centred on a tile or, without one, on the locomotive. */
  centreOn(tile) {
    this.#aim("centre", tile === undefined ? undefined : joined(this.scene.centre, this.machine.tiles[tile]));
  }

  tick() {
    if (performance.now() >= this.#due && !this.#isWaitingForFrame) this.requestFrame();
  }

  async requestFrame() {
    const view = this.#view;
    const taken = this.#ordersTaken;
    const { version, edition, drawing } = this.#frame;
    this.#isWaitingForFrame = true;
    this.#due = Infinity;
    const seen = view === this.#framedView ? version : undefined;
    const request = { do: "look", ...view, edition, drawing, seen };
    const response = await send(request);
    const answer = await answerOf(response);
    this.#isWaitingForFrame = false;

    const { error, busy, doing, working, stoppable, askedSpeed, realSpeed, notices = [] } = answer;
    this.#failure = error;
    this.#work = { busy, doing, working, stoppable, askedSpeed, realSpeed, notices };
    if (taken === this.#ordersGiven) this.#expected = undefined;
    if (answer.step) {
      this.machine = answer.machine ?? this.machine;
      this.scene = new Scene(this.machine, answer);
      this.#frame = { map: this.#frame.map, ...answer }; // a map is sent only when it is new
      this.#framedView = view;
    }
    const pause = busy || working ? WORKING_MS : IDLE_MS;
    this.#due = Math.min(this.#due, performance.now() + pause);
    this.changed();
  }

  #aim(part, word) {
    if (this.#view[part] === word) return;
    this.#view = { ...this.#view, [part]: word };
    this.#due = 0;
  }

  /** Orders go one at a time, so that they keep their sequence. Each names the frame that the user had in sight. */
  async #order(request, expected = {}) {
    const seen = this.#frame.version;
    this.#ordersGiven++;
    this.#expected = { working: true, stoppable: false, askedSpeed: null, ...expected };
    this.say(undefined);
    this.#orders = this.#orders.then(() => send({ ...request, seen }));
    const response = await this.#orders;
    this.#ordersTaken++;
    this.#due = 0;
    const answer = await answerOf(response);
    if (answer.error) this.say(answer.error === GONE ? "the last order did not reach the server" : answer.error);
    return answer;
  }
}
