// The program's lines, with the one under way and the breakpoints. The list is one stop for Tab, and has a cursor.

import { append, byId } from "../dom.js";
import { clamp } from "../numbers.js";
import { recall, remember } from "./storage.js";

const PAGE = 10; // lines, for Page Up and Page Down
const GROUP = 200; // lines: the browser lays out only the groups that are near the view
const CURSOR_MOVES = { ArrowUp: -1, ArrowDown: 1, PageUp: -PAGE, PageDown: PAGE };

export class Program {
  #player;
  #list = byId("program");
  #items = []; // by line, from 0
  #stops = new Set(); // the lines that the locomotive can come to
  #current; // the line under way
  #cursor = 1;

  constructor(player) {
    this.#player = player;
    this.#list.addEventListener("click", (event) => this.#click(event.target));
    this.#list.addEventListener("keydown", (event) => this.#press(event));
  }

  open({ lines, stops }) {
    this.#stops = new Set(stops.filter((line) => line >= 1 && line <= lines.length));
    this.#list.replaceChildren();
    this.#list.style.setProperty("--digits", String(lines.length).length);
    let group;
    this.#items = lines.map((text, at) => {
      const line = at + 1;
      if (at % GROUP === 0) {
        group = append(this.#list, "ol", { role: "none" });
        group.style.setProperty("--lines", Math.min(GROUP, lines.length - at));
      }
      const item = append(group, "li", { id: `line-${line}`, role: "option" });
      const number = append(item, "span", { className: "number" });
      item.dataset.line = line;
      number.dataset.line = line;
      item.append(text);
      if (this.#stops.has(line)) {
        Object.assign(item, { className: "stop", title: "Run to this line" });
        number.title = "Mark this line: Play stops here";
      }
      return item;
    });
    this.#current = undefined;
    this.#moveCursor(1);
    this.#mark(this.#recalledMarks());
  }

  draw({ line }) {
    if (line === this.#current) return;
    this.#items[this.#current - 1]?.removeAttribute("aria-current");
    this.#current = line;
    const item = this.#items[line - 1];
    if (!item) return;
    item.setAttribute("aria-current", "step");
    // No line may move from under one who is choosing, while the machine plays.
    const isChoosing = this.#list.matches(":hover, :focus") && this.#player.status.stoppable;
    if (!isChoosing) this.#reveal(item);
    if (!this.#list.matches(":focus")) this.#moveCursor(line);
  }

  /** Mark the cursor's line, or take its mark away. Outside the list, the cursor keeps to the line under way. */
  toggleMark() {
    if (!this.#items.length || !this.#checkStop(this.#cursor)) return;
    const player = this.#player;
    const marks = new Set(player.breakpoints);
    if (marks.has(this.#cursor)) marks.delete(this.#cursor);
    else marks.add(this.#cursor);
    this.#mark([...marks]);
    const kept = [...marks].map((line) => ({ line, text: player.machine.lines[line - 1] }));
    remember("marks", kept.length ? kept : undefined);
    const { askedSpeed } = player.status;
    if (typeof askedSpeed === "string") player.play(askedSpeed);
  }

  #mark(lines) {
    for (const line of this.#player.breakpoints) this.#items[line - 1]?.classList.remove("marked");
    for (const line of lines) this.#items[line - 1].classList.add("marked");
    this.#player.breakpoints = lines;
  }

  /** After an edit, a mark goes to the nearest line with the same text, or else keeps its number. */
  #recalledMarks() {
    const { lines } = this.#player.machine;
    const found = (recall("marks") ?? []).flatMap(({ line, text }) => {
      const alike = [...this.#stops].filter((stop) => lines[stop - 1] === text);
      if (!alike.length) return this.#stops.has(line) ? [line] : [];
      return alike.sort((a, b) => Math.abs(a - line) - Math.abs(b - line)).slice(0, 1);
    });
    return [...new Set(found)];
  }

  /** Whether the locomotive can come to a line. If not, the user is told. */
  #checkStop(line) {
    if (!this.#stops.has(line)) this.#player.say(`line ${line} has no instruction that the locomotive comes to`);
    return this.#stops.has(line);
  }

  #runToCursor() {
    if (this.#checkStop(this.#cursor)) this.#player.runTo(this.#cursor);
  }

  #click(target) {
    const isSelecting = !getSelection().isCollapsed && this.#list.contains(getSelection().anchorNode);
    if (!target.dataset.line || isSelecting) return;
    this.#moveCursor(Number(target.dataset.line));
    if (target.matches(".number")) this.toggleMark();
    else this.#runToCursor();
  }

  #press(event) {
    if (event.key === "Enter") this.#runToCursor();
    if (!(event.key in CURSOR_MOVES)) return;
    event.preventDefault();
    this.#moveCursor(clamp(this.#cursor + CURSOR_MOVES[event.key], 1, this.#items.length));
    this.#items[this.#cursor - 1].scrollIntoView({ block: "nearest" });
  }

  #moveCursor(line) {
    this.#items[this.#cursor - 1]?.removeAttribute("aria-selected");
    this.#items[line - 1]?.setAttribute("aria-selected", "true");
    this.#list.setAttribute("aria-activedescendant", `line-${line}`);
    this.#cursor = line;
  }

  /** The list scrolls only if it must, and the page never. */
  #reveal(item) {
    const list = this.#list;
    const { top, height } = item.getBoundingClientRect();
    const down = top - list.getBoundingClientRect().top - list.clientTop;
    if (down < 0 || down + height > list.clientHeight) list.scrollTop += down - list.clientHeight / 3;
  }
}
