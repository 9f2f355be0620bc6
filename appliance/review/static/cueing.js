// Asks where the speech after the caret begins.

import { requestJson } from "./server.js";

const TURN_OVERLAP = 0.5; // seconds by which a turn's speech may run into the next
const STEP_BACK = 3;
const SETTLE_MS = 150;

export class Cueing {
  shown = null; // {seconds, method} for the caret, as last worked out
  #timer = 0;
  #asked = 0;

  constructor(turns, player, onShown) {
    Object.assign(this, { turns, player, onShown });
  }

  async at(turn, offset) {
    const asked = ++this.#asked;
    const next = this.turns.after(turn);
    // Not the playhead itself, which the last cue may have moved back into what is already typed.
    const playhead = Math.max(turn.start, next ? next.start + TURN_OVERLAP : this.player.heard);
    const cue = await requestJson("POST", "cue", { text: turn.text.slice(0, offset), from: turn.start, playhead });
    const { seconds } = this.player;
    if (cue.method === "step back" && seconds >= turn.start && seconds <= playhead) {
      cue.seconds = Math.max(turn.start, seconds - STEP_BACK);
    }
    if (asked === this.#asked) {
      this.shown = cue;
      this.onShown();
    }
    return cue;
  }

  atCaret() {
    clearTimeout(this.#timer);
    const { current } = this.turns;
    return this.at(current, current.input.selectionStart);
  }

  // Keeps the marker on the waveform in step with the caret.
  caretMoved() {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.atCaret().catch(() => {}), SETTLE_MS);
  }
}
