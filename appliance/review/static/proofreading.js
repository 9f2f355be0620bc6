// Fetches the marks, counts them, and steps from one to the next.

import { byId, element } from "../common/dom.js";
import { label } from "../common/language.js";
import { requestJson } from "./server.js";

const KINDS = ["doubtful", "unclear", "filler", "spelling"];
const SPELLINGS_LISTED = 5;

export class Proofreading {
  #busy = false;
  #again = null;

  constructor(turns) {
    this.turns = turns;
  }

  async refresh(transcript) {
    if (this.#busy) return void (this.#again = transcript);
    this.#busy = true;
    const marks = await requestJson("POST", "marks", transcript).catch(() => []); // the next save asks again
    this.turns.all.forEach((turn, index) => {
      if (marks[index] && transcript.turns[index].text === turn.text) turn.setMarks(marks[index]);
    });
    this.showTally();
    const again = this.#again;
    [this.#busy, this.#again] = [false, null];
    if (again) this.refresh(again);
  }

  showTally() {
    const places = this.#places();
    const buttons = KINDS.map((kind) => {
      const count = places.filter(({ mark }) => mark.kind === kind).length;
      const button = element("button", "", element("mark", kind, label(kind)), element("b", "", count));
      button.addEventListener("click", () => this.step(1, kind));
      return button;
    });
    const rivals = places
      .filter(({ mark }) => mark.kind === "spelling")
      .map(({ turn, mark }) => [turn.text.slice(mark.start, mark.end), ...mark.others].sort().join(" ⇔ "));
    const listed = [...new Set(rivals)].slice(0, SPELLINGS_LISTED).join("、");
    byId("tally").replaceChildren(...buttons, Object.assign(element("p", "", listed), { hidden: !listed }));
  }

  // Selects the next or the previous mark, so that typing replaces it.
  step(direction, kind) {
    const { all, current } = this.turns;
    const { selectionStart, selectionEnd } = current.input;
    const places = this.#places().filter(({ mark }) => !kind || mark.kind === kind);
    if (direction < 0) places.reverse();
    const isBeyond = ({ turn, mark }) => {
      if (turn !== current) return Math.sign(all.indexOf(turn) - all.indexOf(current)) === direction;
      return direction > 0 ? mark.start >= selectionEnd : mark.end <= selectionStart;
    };
    const place = places.find(isBeyond) ?? places[0];
    place?.turn.focus(place.mark.start, place.mark.end);
  }

  #places() {
    return this.turns.all.flatMap((turn) => turn.marks.map((mark) => ({ turn, mark })));
  }
}
