// The buttons and boxes that move the machine in time, and those that paint and save it.

import { byId, onClick, saveFile, setText, title } from "../dom.js";
import { clamp } from "../numbers.js";

// Beyond a recording's. The last is the engine's own.
const SERVED_SPEEDS = [
  ["100,000", "1e5"],
  ["10⁶", "1e6"],
  ["10⁷", "1e7"],
  ["10⁸", "1e8"],
  ["10⁹", "1e9"],
  ["10¹⁰", "1e10"],
  ["10¹²", "1e12"],
  ["10¹⁵", "1e15"],
  ["10²⁰", "1e20"],
  ["the most", ""],
];

export class Controls {
  #player;
  #speed = byId("speed");
  #chosenSpeed = this.#speed.value; // the list shows another while End, or another tab, is playing

  constructor(player, isServed) {
    this.#player = player;
    onClick("play", () => {
      if (player.status.stoppable) player.pause();
      else player.play(this.#chosenSpeed);
    });
    onClick("back", () => player.stepBy(-1));
    onClick("forward", () => player.stepBy(1));
    onClick("next", () => player.nextInstruction());
    onClick("next-line", () => player.nextLine());
    this.#speed.addEventListener("change", () => this.#chooseSpeed());
    this.#connectGoal();
    if (isServed) this.#connectServed();
    else this.#connectRecorded();
  }

  open({ lines }) {
    for (const id of ["next", "next-line"]) byId(id).hidden = !lines.length;
  }

  draw({ stoppable, askedSpeed, realSpeed, time, undo }) {
    const speed = askedSpeed ?? this.#chosenSpeed;
    if (this.#speed.value !== speed) this.#speed.value = speed;
    setText(byId("play"), stoppable ? "Pause" : "Play");
    setText(byId("real-speed"), realSpeed ? `really ${realSpeed}` : "");
    byId("time").value = time;
    byId("undo").disabled = !undo;
  }

  /** To the next speed in the list, up or down. */
  changeSpeed(by) {
    const speed = this.#speed;
    speed.selectedIndex = clamp(speed.selectedIndex + by, 0, speed.length - 1);
    this.#chooseSpeed();
  }

  #chooseSpeed() {
    this.#chosenSpeed = this.#speed.value;
    if (typeof this.#player.status.askedSpeed === "string") this.#player.play(this.#chosenSpeed);
  }

  #connectGoal() {
    const goal = byId("goal");
    onClick("go", () => {
      if (goal.value.trim()) this.#player.goTo(goal.value);
      else goal.focus();
    });
    goal.addEventListener("keydown", (event) => {
      if (event.key !== "Enter") return;
      byId("go").click();
      goal.select(); // Enter goes again, and typing replaces it
    });
  }

  #connectRecorded() {
    byId("goal").placeholder = "5000, or -500";
    const slider = byId("time");
    slider.max = this.#player.length;
    slider.addEventListener("input", () => this.#player.stopAt(Number(slider.value)));
  }

  #connectServed() {
    const player = this.#player;
    const { railway, flat, stateNames } = player.machine;
    for (const [text, value] of SERVED_SPEEDS) this.#speed.add(new Option(text, value));

    const brush = byId("brush");
    const names = railway ? ["blank", "blue", "red"] : stateNames;
    names.forEach((name, state) => brush.add(new Option(name, state)));
    brush.addEventListener("change", () => document.body.classList.toggle("painting", Boolean(brush.value)));
    byId("layer").hidden = flat;
    onClick("undo", () => player.undo());

    for (const format of ["drail", "cells"]) onClick(`download-${format}`, () => this.#download(format));
  }

  async #download(format) {
    const content = await this.#player.download(format);
    const stem = title().replace(/\.[^.]*$/, "");
    if (content) saveFile(`${stem}.${format}`, content);
  }
}
