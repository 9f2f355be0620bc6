// Plays the team's own passages, never ahead of their text. With the sound off it still tells the spoken word.

import { HOP, RATE, Stretcher, Tape } from "./stretch.js";

const DELAY = 1.8; // seconds behind the line; most words have settled by then, so the sound seldom waits
const MARGIN = 0.15; // seconds heard before and after a passage
const AHEAD = 0.15; // seconds of sound handed to the browser in advance
const STEP = HOP / RATE;

export class Monitor {
  tape = new Tape();
  speed = 1;
  #stretcher = new Stretcher();
  #context = null;
  #position = 0; // on the box's clock
  #filledUntil = 0; // on the player's clock
  #scheduled = []; // {until, id} of what is about to be heard

  constructor(desk) {
    this.desk = desk;
  }

  get audible() {
    return this.#context !== null;
  }

  // Browsers allow this only in answer to a click or a key.
  toggleSound() {
    this.#context?.close();
    this.#context = this.#context ? null : new AudioContext({ sampleRate: RATE });
    this.#filledUntil = 0;
    this.#scheduled = [];
  }

  restart() {
    this.#position = 0;
  }

  get spokenId() {
    return this.#scheduled[0]?.id;
  }

  // Call this several times within AHEAD.
  advance() {
    const time = this.#context?.currentTime ?? performance.now() / 1000;
    this.#scheduled = this.#scheduled.filter(({ until }) => until > time);
    this.#filledUntil = Math.max(this.#filledUntil, time);
    while (this.#filledUntil < time + AHEAD) {
      const word = this.#wordToPlay();
      if (this.#context) this.#sound(word);
      if (word) this.#position += STEP * this.speed;
      this.#filledUntil += STEP;
      this.#scheduled.push({ until: this.#filledUntil, id: word?.id });
    }
  }

  // Skips the other team's speech, long pauses, and words that have aired and so cannot be mended.
  #wordToPlay() {
    const spoken = this.desk.oursWaiting.filter((word) => word.reading);
    const word =
      spoken.find((word) => word.end > this.#position) ?? spoken.find((word) => word.end + MARGIN > this.#position);
    if (!word) return undefined;
    if (word.start - this.#position > 3 * MARGIN) this.#position = word.start - MARGIN;
    return this.#position <= this.desk.now - Math.min(DELAY, this.desk.hold / 2) ? word : undefined;
  }

  #sound(word) {
    const samples = word ? this.#stretcher.step(this.tape, this.#position * RATE) : this.#stretcher.fadeOut();
    const buffer = new AudioBuffer({ length: HOP, sampleRate: RATE });
    buffer.copyToChannel(samples, 0);
    const source = new AudioBufferSourceNode(this.#context, { buffer });
    source.connect(this.#context.destination);
    source.start(Math.round(this.#filledUntil * RATE) / RATE);
  }
}
