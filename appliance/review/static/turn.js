// One speaker's turn: a plain textarea, with the proofreading marks drawn behind it.

import { clock, element } from "../common/dom.js";
import { label } from "../common/language.js";
import { colourOf } from "./speakers.js";

export class Turn {
  marks = []; // {start, end, kind, others}, in the textarea's own offsets
  menu = element("select");
  time = element("button");
  input = Object.assign(element("textarea"), { spellcheck: false, maxLength: 50000, rows: 1 });
  #backdrop = Object.assign(element("div", "marks"), { ariaHidden: "true" });
  #drawn = "";

  constructor({ start, speaker, text }) {
    Object.assign(this, { start, speaker });
    this.input.value = text;
    this.time.tabIndex = this.menu.tabIndex = -1; // Tab goes from text to text; both have keys of their own
    const about = element("div", "about", this.menu, this.time);
    this.node = element("div", "turn", about, element("div", "sheet", this.#backdrop, this.input));
    this.input.addEventListener("input", () => this.textChanged());
    this.textChanged();
  }

  get text() {
    return this.input.value;
  }

  set text(text) {
    this.input.value = text;
    this.textChanged();
  }

  focus(start, end = start) {
    this.input.focus();
    this.input.setSelectionRange(start, end);
  }

  showAbout(choices) {
    this.time.textContent = clock(this.start);
    this.menu.replaceChildren(...choices.map((name) => new Option(name)));
    this.menu.selectedIndex = this.speaker;
    this.menu.ariaLabel = label("speakers");
    this.input.ariaLabel = label("turnAt", clock(this.start));
    this.input.placeholder = label("typeHere");
    this.node.style.setProperty("--speaker", colourOf(this.speaker));
  }

  // The server counts code points, and a textarea counts 𠮷 as two.
  setMarks(marks) {
    const offsets = [0];
    for (const character of this.text) offsets.push(offsets.at(-1) + character.length);
    const placed = marks.map((mark) => ({ ...mark, start: offsets[mark.start], end: offsets[mark.end] }));
    if (JSON.stringify(placed) === JSON.stringify(this.marks)) return;
    this.marks = placed;
    this.#draw();
  }

  // Until fresh marks come, those before the change stay and those after it move along.
  textChanged() {
    const [before, now] = [this.#drawn, this.text];
    const shorter = Math.min(before.length, now.length);
    let [head, tail] = [0, 0];
    while (head < shorter && before[head] === now[head]) head++;
    while (head + tail < shorter && before.at(-1 - tail) === now.at(-1 - tail)) tail++;
    const shift = now.length - before.length;
    const after = this.marks.filter((mark) => mark.start >= before.length - tail);
    this.marks = [
      ...this.marks.filter((mark) => mark.end <= head),
      ...after.map((mark) => ({ ...mark, start: mark.start + shift, end: mark.end + shift })),
    ];
    this.#draw();
  }

  #draw() {
    const text = (this.#drawn = this.text);
    const pieces = this.marks.flatMap((mark, index) => [
      text.slice(this.marks[index - 1]?.end ?? 0, mark.start),
      element("mark", mark.kind, text.slice(mark.start, mark.end)),
    ]);
    this.#backdrop.replaceChildren(...pieces, text.slice(this.marks.at(-1)?.end ?? 0));
  }
}
