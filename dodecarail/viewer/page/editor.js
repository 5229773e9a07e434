// The program's text and its inputs, on a served page.

class Editor {
  constructor(source, restart) {
    const start = () => restart(byId("text").value, byId("inputs").value);
    byId("text").value = source.text;
    byId("inputs").value = source.inputs;
    byId("edit").onclick = () => this.show(byId("editor").hidden);
    byId("restart").onclick = start;
    byId("text").oninput = () => ((byId("faulty").hidden = true), this.fit()); // its message covers the next lines
    byId("inputs").oninput = () => this.fit();
    byId("text").onkeydown = byId("inputs").onkeydown = (event) => event.key === "Enter" && (event.ctrlKey || event.metaKey) && start();
    this.show(false);
  }

  show(isEditing) {
    byId("editor").hidden = !isEditing;
    byId("program").hidden = isEditing;
    byId("edit").setAttribute("aria-pressed", isEditing);
    this.fit();
    dispatchEvent(new Event("resize"));
  }

  /** The text never scrolls by itself, so its numbers and a fault's mark stay beside their lines. */
  fit() {
    const lines = byId("text").value.split("\n"), width = lines.reduce((most, line) => Math.max(most, line.length), 0);
    Object.assign(byId("text"), { rows: lines.length + 1, cols: width + 20 });
    setText(byId("numbers"), lines.map((_, at) => at + 1).join("\n"));
    byId("inputs").rows = Math.min(4, byId("inputs").value.split("\n").length);
  }

  draw({ fault }) {
    if (JSON.stringify(fault) === this.fault) return;
    this.fault = JSON.stringify(fault);
    setText(byId("fault"), fault && !fault.line ? fault.message : "");
    setText(byId("line-fault"), fault?.line ? `line ${fault.line}: ${fault.message}` : "");
    byId("faulty").hidden = !fault?.line;
    if (!fault?.line) return;
    this.show(true);
    byId("faulty").style.setProperty("--line", fault.line);
    byId("faulty").scrollIntoView({ block: "nearest" });
  }
}
