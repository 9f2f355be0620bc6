// The passages and their words. A row keeps its place until it is reused, so nothing moves under a finger.

import { element, setText } from "../common/dom.js";
import { label } from "../common/language.js";

const ROWS = 4; // more are added only when all of these are waiting
const URGENT_SECONDS = 1.5;

export const teamName = (team) => "AB"[team];

class Row {
  passage = null;
  chips = new Map();
  badge = element("span", "badge");
  left = element("span", "left");
  words = element("div", "words");
  bar = element("div", "bar");
  node = element("div", "passage unused", element("div", "margin", this.badge, this.left), this.words, this.bar);

  begin(passage) {
    this.passage = passage;
    this.chips.clear();
    this.words.replaceChildren();
    this.words.lang = "ja";
    this.node.classList.remove("unused");
  }

  show(word) {
    if (!this.chips.has(word.id)) {
      this.chips.set(word.id, this.words.appendChild(element("span", "word")));
    }
    const chip = this.chips.get(word.id);
    const changed = word.text !== word.heard;
    chip.dataset.id = word.id;
    setText(chip, word.text || word.heard);
    chip.classList.toggle("doubtful", word.doubtful);
    chip.classList.toggle("corrected", changed && word.text !== "");
    chip.classList.toggle("erased", word.text === "");
    chip.classList.toggle("marked", word.marked && !word.aired);
    chip.classList.toggle("released", word.released);
    chip.classList.toggle("aired", word.aired);
    this.node.dataset.team = word.team;
    setText(this.badge, teamName(word.team));
  }
}

export class Board {
  #rows = [];

  constructor(node, desk, onTouch) {
    this.node = node;
    this.desk = desk;
    this.clear();
    node.addEventListener("pointerdown", (event) => {
      const word = desk.word(Number(event.target.dataset.id));
      if (word) onTouch(word, event.shiftKey);
    });
    node.addEventListener("mousedown", (event) => event.preventDefault()); // the typist keeps the focus
  }

  clear() {
    this.#rows = Array.from({ length: ROWS }, () => new Row());
    this.node.replaceChildren(...this.#rows.map((row) => row.node));
  }

  showWords() {
    for (const word of this.desk.words) this.#rowFor(word)?.show(word);
  }

  // Called many times a second.
  showTime(spokenId, selectedIds) {
    const { desk } = this;
    for (const row of this.#rows) {
      const next = this.#nextToAir(row);
      const left = next ? Math.max(0, next.due - desk.now) : 0;
      row.bar.style.transform = `scaleX(${desk.hold ? Math.min(1, left / desk.hold) : 0})`;
      setText(row.left, next ? label("secondsLeft", left.toFixed(1)) : label("aired"));
      row.node.classList.toggle("mine", Number(row.node.dataset.team) === desk.team);
      row.node.classList.toggle("gone", !next);
      row.node.classList.toggle("newest", row.passage === desk.words.at(-1)?.passage);
      row.node.classList.toggle("urgent", left < URGENT_SECONDS);
      for (const [id, chip] of row.chips) {
        chip.classList.toggle("spoken", id === spokenId);
        chip.classList.toggle("selected", selectedIds.includes(id));
      }
    }
  }

  #nextToAir(row) {
    return this.desk.words.find((word) => word.passage === row.passage && !word.aired);
  }

  #rowFor(word) {
    const own = this.#rows.find((row) => row.passage === word.passage);
    const newest = Math.max(...this.#rows.map((row) => row.passage ?? -1));
    if (own || word.passage < newest) return own;
    const free = this.#rows.filter((row) => !this.#nextToAir(row));
    let row = free.sort((a, b) => (a.passage ?? -1) - (b.passage ?? -1))[0];
    if (!row) {
      row = new Row();
      this.#rows.push(row);
      this.node.append(row.node);
    }
    row.begin(word.passage);
    return row;
  }
}
