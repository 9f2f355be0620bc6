// The list of turns: splitting, joining, and moving between them.

import { belongsToIme, byId, keyName } from "../common/dom.js";
import { Turn } from "./turn.js";

export class Turns {
  all = [];
  current = null; // the one that has the caret, or last had it

  // `on` has changed() and play(seconds).
  constructor(speakers, on) {
    Object.assign(this, { speakers, on });
  }

  get stored() {
    return this.all.map(({ start, speaker, text }) => ({ start, speaker, text }));
  }

  load(turns) {
    for (const turn of turns) this.#insert(turn, this.all.length);
    this.showSpeakers();
    this.all[0].focus(0);
    this.current = this.all[0];
  }

  after(turn, step = 1) {
    return this.all[this.all.indexOf(turn) + step];
  }

  showSpeakers() {
    const { choices } = this.speakers;
    for (const turn of this.all) turn.showAbout(choices);
  }

  showPlayhead(seconds) {
    const playing = this.all.findLast((turn) => turn.start <= seconds);
    for (const turn of this.all) turn.node.classList.toggle("playing", turn === playing);
  }

  setSpeaker(turn, speaker) {
    turn.speaker = Math.min(speaker, this.speakers.names.length);
    this.speakers.include(turn.speaker);
    this.showSpeakers();
    this.on.changed();
  }

  // The text from `offset` on becomes a turn of its own, which `place` then gives its time and speaker.
  split(turn, offset) {
    const { start, speaker, text } = turn;
    const added = this.#insert({ start, speaker, text: text.slice(offset) }, this.all.indexOf(turn) + 1);
    turn.text = text.slice(0, offset);
    added.focus(0);
    this.setSpeaker(added, speaker);
    return added;
  }

  place(turn, seconds, speaker) {
    const [earliest, latest] = [this.after(turn, -1)?.start ?? 0, this.after(turn)?.start ?? Infinity];
    turn.start = Math.min(Math.max(seconds, earliest), latest);
    this.setSpeaker(turn, speaker);
  }

  #join(first, second) {
    const seam = first.text.length;
    first.text += second.text;
    first.focus(seam);
    this.all.splice(this.all.indexOf(second), 1);
    second.node.remove();
    this.on.changed();
  }

  #insert(stored, index) {
    const turn = new Turn(stored);
    byId("turns").insertBefore(turn.node, this.all[index]?.node ?? null);
    this.all.splice(index, 0, turn);
    turn.input.addEventListener("focus", () => (this.current = turn));
    turn.input.addEventListener("input", () => this.on.changed());
    turn.input.addEventListener("keydown", (event) => this.#keyAtEdge(turn, event));
    turn.time.addEventListener("click", () => {
      turn.focus(0);
      this.on.play(turn.start);
    });
    turn.menu.addEventListener("change", () => {
      this.setSpeaker(turn, turn.menu.selectedIndex);
      turn.input.focus();
    });
    return turn;
  }

  // At either end of a turn, the keys act as if all the turns were one text.
  #keyAtEdge(turn, event) {
    const { selectionStart, selectionEnd } = turn.input;
    if (belongsToIme(event) || selectionStart !== selectionEnd) return;
    const previous = selectionStart === 0 && this.after(turn, -1);
    const next = selectionStart === turn.text.length && this.after(turn);
    const name = keyName(event);
    if (previous && ["ArrowUp", "ArrowLeft"].includes(name)) previous.focus(previous.text.length);
    else if (next && ["ArrowDown", "ArrowRight"].includes(name)) next.focus(0);
    else if (previous && name === "Backspace" && !event.repeat) this.#join(previous, turn);
    else if (next && name === "Delete" && !event.repeat) this.#join(turn, next);
    else return;
    event.preventDefault();
  }
}
