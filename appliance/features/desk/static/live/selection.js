// The run of words that the operator is working on, as they were when last looked at.

const LONGEST_RUN = 30;

export class Selection {
  words = [];
  #anchor = null;
  #head = null;

  constructor(desk) {
    this.desk = desk;
  }

  get ids() {
    return this.words.map((word) => word.id);
  }

  get text() {
    return this.words.map((word) => word.text).join("");
  }

  get heard() {
    return this.words.map((word) => word.heard).join("");
  }

  get late() {
    return this.ids.some((id) => this.desk.word(id)?.aired ?? true);
  }

  clear() {
    this.words = [];
    this.#anchor = this.#head = null;
  }

  choose(id, extend = false) {
    if (!extend || this.#anchor === null || Math.abs(id - this.#anchor) >= LONGEST_RUN) this.#anchor = id;
    this.#head = id;
    this.refresh();
  }

  // Takes in what others have changed. Never while typing: the box must see that two edits crossed.
  refresh() {
    if (this.#anchor === null) return;
    const [first, last] = [Math.min(this.#anchor, this.#head), Math.max(this.#anchor, this.#head)];
    this.words = this.desk.words.filter((word) => word.id >= first && word.id <= last);
  }

  // The first step takes the word being heard. In silence, left takes the newest and right the oldest.
  step(direction, extend, spokenId) {
    if (this.#head === null && spokenId !== undefined) return this.choose(spokenId);
    const ids = this.desk.oursWaiting.map((word) => word.id);
    const from = this.#head ?? -direction * Infinity;
    const id = direction > 0 ? ids.find((id) => id > from) : ids.findLast((id) => id < from);
    const staysInRun = Math.abs(id - from) === 1;
    if (id !== undefined) this.choose(id, extend && staysInRun);
  }

  chooseFirstMarkedRun() {
    const marked = new Set(this.desk.oursWaiting.filter((word) => word.marked).map((word) => word.id));
    const [first] = marked;
    if (first === undefined) return;
    this.choose(first);
    for (let id = first + 1; marked.has(id) && id - first < LONGEST_RUN; id++) this.choose(id, true);
  }
}
