// What this browser knows of the desk: the words, the box's clock, and the operator's seat.

const LONGEST_GUESS = 0.5; // seconds that the clock runs on without news

export class Desk {
  words = []; // in the order spoken: the last few that aired, then those that wait
  hold = 0;
  team = 0;
  role = "both";
  #now = 0;
  #toldAt = 0;

  update(state) {
    this.words = state.words ?? this.words;
    this.hold = state.hold;
    this.#now = state.now;
    this.#toldAt = performance.now();
  }

  get now() {
    return this.#now + Math.min(LONGEST_GUESS, (performance.now() - this.#toldAt) / 1000);
  }

  get ours() {
    return this.words.filter((word) => word.team === this.team);
  }

  get oursWaiting() {
    return this.ours.filter((word) => !word.aired);
  }

  word(id) {
    return this.words.find((word) => word.id === id);
  }
}
