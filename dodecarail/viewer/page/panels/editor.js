// The program's text and its inputs, on a served page.
//
// What differs from the running machine's is a draft. A draft outlasts a reload and a new machine, until it is
// compiled or discarded.

import { byId, onClick, saveFile, setText, title } from "../dom.js";
import { recall, remember } from "./storage.js";

const PARTS = ["text", "inputs", "typed"]; // the ids of the boxes, and the fields of a machine's source
const MOST_INPUT_ROWS = 4; // more scroll, so that the program keeps its room
const SPARE_COLUMNS = 8; // for tabs, and for the caret

export class Editor {
  #player;
  #source;
  #faultVersion; // of the last fault that was shown
  #saved = new Set(); // the texts that the user has in a file
  #isKept = true; // whether the browser has taken the draft

  constructor(player) {
    this.#player = player;
    onClick("edit", () => this.#toggle());
    onClick("restart", () => this.#restart());
    onClick("discard", () => this.#discard());
    onClick("download-text", () => this.#save());
    for (const part of PARTS) {
      byId(part).addEventListener("input", () => this.#edited());
      byId(part).addEventListener("keydown", (event) => {
        if (event.key !== "Enter" || !(event.ctrlKey || event.metaKey)) return;
        event.preventDefault();
        this.#restart();
      });
    }
    addEventListener("beforeunload", (event) => {
      const wouldBeLost = !this.#isKept || player.status.isCutOff;
      if (this.#isUnsaved && wouldBeLost) event.preventDefault();
    });
  }

  open({ source }) {
    const isFirst = !this.#source;
    const hadDraft = !isFirst && this.#drafted.length > 0;
    const draft = isFirst ? recall("draft") : this.#draft;
    for (const part of PARTS) {
      const text = draft?.[part] ?? source[part];
      if (byId(part).value !== text) byId(part).value = text; // which would end the box's own undo
    }
    this.#source = source;
    if (source.isFromFile) this.#saved.add(source.text);
    if (hadDraft) this.#keep();
    if (isFirst && !this.#drafted.length) this.#faultVersion = this.#player.status.fault?.version; // its text is gone
    byId("inputs-unknown").hidden = source.inputsKnown;
    this.#show(this.#drafted.includes("text"));
  }

  draw({ fault }) {
    if (fault?.version === this.#faultVersion) return;
    this.#faultVersion = fault?.version;
    this.#showFault(fault);
  }

  get #drafted() {
    return PARTS.filter((part) => byId(part).value !== this.#source[part]);
  }

  get #draft() {
    const parts = this.#drafted;
    return parts.length ? Object.fromEntries(parts.map((part) => [part, byId(part).value])) : undefined;
  }

  get #isUnsaved() {
    return !this.#saved.has(byId("text").value);
  }

  #save() {
    saveFile(title(), byId("text").value);
    this.#saved.add(byId("text").value);
    this.#fit();
  }

  #restart() {
    this.#showFault(undefined);
    this.#player.restart(...PARTS.map((part) => byId(part).value));
  }

  #discard() {
    for (const part of PARTS) byId(part).value = this.#source[part];
    this.#edited();
    this.#show(false);
    byId("edit").focus(); // its own button has gone
  }

  #edited() {
    this.#showFault(undefined); // its message covers the next lines
    this.#keep();
    this.#fit();
  }

  #keep() {
    this.#isKept = remember("draft", this.#draft);
  }

  #toggle() {
    const isEditing = byId("editor").hidden;
    this.#show(isEditing);
    if (isEditing) byId("text").focus();
  }

  #show(isEditing) {
    const hadFocus = document.activeElement === byId("text");
    byId("editor").hidden = !isEditing;
    byId("program").hidden = isEditing;
    setText(byId("edit"), isEditing ? "Close" : "Edit");
    if (hadFocus && !isEditing) byId("program").focus();
    this.#fit();
  }

  /** The text never scrolls by itself, so its numbers and a fault's mark stay beside their lines. */
  #fit() {
    const lines = byId("text").value.split("\n");
    byId("text").rows = lines.length + 1;
    byId("text").cols = lines.reduce((most, line) => Math.max(most, line.length), 0) + SPARE_COLUMNS;
    setText(byId("numbers"), lines.map((_, at) => at + 1).join("\n"));
    for (const box of [byId("inputs"), byId("typed")]) {
      box.rows = Math.min(MOST_INPUT_ROWS, box.value.split("\n").length);
    }
    const mayAsk = this.#player.machine.python && /\binput\b/.test(byId("text").value);
    const isInUse = byId("typed").value !== "" || document.activeElement === byId("typed");
    byId("typing").hidden = !mayAsk && !isInUse;
    byId("draft").hidden = !this.#drafted.length;
    byId("unsaved").hidden = !this.#isUnsaved || !byId("draft").hidden;
  }

  #showFault(fault) {
    setText(byId("fault"), fault && !fault.line ? fault.message : "");
    setText(byId("line-fault"), fault?.line ? `line ${fault.line}: ${fault.message}` : "");
    byId("faulty").hidden = !fault?.line;
    if (!fault?.line) return;
    this.#show(true);
    byId("faulty").style.setProperty("--line-number", fault.line);
    byId("faulty").scrollIntoView({ block: "nearest" });
  }
}
