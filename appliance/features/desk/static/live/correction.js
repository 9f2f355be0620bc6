// The typing box. It is one element that arriving text never touches, so the caret and the IME stay put.

import { byId, element, setText } from "../common/dom.js";
import { label } from "../common/language.js";
import { report } from "./outcome.js";

export class Correction {
  input = byId("typed");
  #composing = false;
  #followsMarks = true; // false once the operator has chosen words by hand
  #offered = "";
  #waiting = false;

  constructor(desk, selection, connection, onCorrected) {
    Object.assign(this, { desk, selection, connection, onCorrected });
    this.input.addEventListener("compositionstart", () => (this.#composing = true));
    this.input.addEventListener("compositionend", () => (this.#composing = false));
    byId("apply").addEventListener("click", () => this.applyTyped());
    byId("erase").addEventListener("click", () => this.apply(""));
  }

  get typing() {
    return this.#composing || this.input.value !== "";
  }

  chosenByHand() {
    this.#followsMarks = false;
    this.show();
  }

  wordsChanged() {
    if (!this.typing && !this.#waiting) {
      if (this.selection.late || this.#followsMarks) this.#nextJob();
      this.selection.refresh();
    }
    this.show();
  }

  startAgain() {
    this.input.value = "";
    this.#nextJob();
    this.show();
  }

  stepAlternative(direction) {
    const choices = ["", ...this.#alternatives()];
    const at = Math.max(0, choices.indexOf(this.input.value));
    this.input.value = choices.at((at + direction) % choices.length);
  }

  applyTyped() {
    const text = this.input.value.trim();
    return text ? this.apply(text) : undefined;
  }

  async apply(text) {
    const { selection, input } = this;
    const { words, heard, text: before } = selection;
    if (this.#waiting) return;
    if (!words.length) return report("selectFirst");
    const typed = input.value;
    const seen = words.map(({ revision }) => ({ revision }));
    this.#waiting = true;
    const { outcome, reason } = await this.connection.ask({ type: "correct", id: words[0].id, words: seen, text });
    this.#waiting = false;
    const stillSelected = selection.words[0]?.id === words[0].id;
    if (outcome === "done" || outcome === "late") {
      report(outcome === "done" && !text ? "erased" : outcome, before, text);
      if (text && text !== heard) this.onCorrected(heard, text, words.map((word) => word.reading).join(""));
      if (input.value === typed && !this.#composing) input.value = "";
      if (stillSelected) this.#nextJob();
    } else if (outcome === "conflict") {
      selection.refresh();
      report(outcome, selection.text);
    } else {
      report(outcome, reason);
    }
    this.show();
  }

  show() {
    const { selection } = this;
    const target = byId("target");
    const selected = selection.words.length > 0;
    setText(target, selected ? `${selection.text || selection.heard} →` : label("nothingSelected"));
    target.className = selected ? (selection.late ? "late" : "") : "none";
    const offer = [label("alternatives"), ...this.#alternatives()];
    if (this.#offered === JSON.stringify(offer)) return; // a button must not be replaced under a finger
    this.#offered = JSON.stringify(offer);
    const buttons = offer.slice(1).map((text) => {
      const button = element("button", "", text);
      button.addEventListener("click", () => this.apply(text));
      return button;
    });
    byId("alternatives").replaceChildren(element("span", "", offer[0]), ...buttons);
  }

  #nextJob() {
    this.#followsMarks = true;
    this.selection.clear();
    if (this.desk.role !== "spotter") this.selection.chooseFirstMarkedRun();
  }

  // For a run of words, each alternative stands in its place among the others.
  #alternatives() {
    const { words, text, heard } = this.selection;
    const spelled = (place, other) => words.map((word) => (word === place ? other : word.text)).join("");
    const others = words.flatMap((word) => word.alternatives.map((other) => spelled(word, other)));
    return [...new Set([heard, ...others])].filter((other) => other && other !== text).slice(0, 8);
  }
}
