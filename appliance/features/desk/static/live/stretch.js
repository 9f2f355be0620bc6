// Slows speech and keeps its pitch, by overlapping pieces where their waveforms agree (WSOLA).

export const RATE = 16000;
export const HOP = 320; // samples that each step puts out: 20 ms
const SEARCH = 130; // samples each way; together more than the longest pitch period
const KEPT = 60 * RATE;

const FADE_IN = Float32Array.from({ length: HOP }, (_, i) => Math.sin((Math.PI / 2) * (i / HOP)) ** 2);

// The last minute of the programme, by sample number on the box's clock.
export class Tape {
  #samples = new Float32Array(KEPT);
  #end = 0;

  write(first, samples) {
    for (let at = Math.max(this.#end, first - KEPT); at < first; at++) this.#samples[at % KEPT] = 0;
    samples.forEach((sample, i) => (this.#samples[(first + i) % KEPT] = sample / 32768));
    this.#end = first + samples.length;
  }

  read(first, length) {
    const piece = new Float32Array(length);
    const last = Math.min(first + length, this.#end);
    for (let at = Math.max(first, 0, this.#end - KEPT); at < last; at++) piece[at - first] = this.#samples[at % KEPT];
    return piece;
  }
}

export class Stretcher {
  #tail = new Float32Array(HOP); // how the last piece would have gone on

  // HOP samples from about `position`. Advance it by HOP × speed for the next.
  step(tape, position) {
    const around = tape.read(Math.round(position) - SEARCH, 2 * SEARCH + 2 * HOP);
    const start = this.#bestJoin(around);
    const output = this.#tail.map((old, i) => old + (around[start + i] - old) * FADE_IN[i]);
    this.#tail = around.slice(start + HOP, start + 2 * HOP);
    return output;
  }

  fadeOut() {
    const output = this.#tail.map((old, i) => old * (1 - FADE_IN[i]));
    this.#tail = new Float32Array(HOP);
    return output;
  }

  #bestJoin(around) {
    let [best, bestLikeness] = [SEARCH, 0];
    for (let start = 0; start <= 2 * SEARCH; start++) {
      let [product, energy] = [0, 1e-9];
      for (let i = 0; i < HOP; i += 2) {
        product += this.#tail[i] * around[start + i];
        energy += around[start + i] ** 2;
      }
      const likeness = product / Math.sqrt(energy);
      if (likeness > bestLikeness) [best, bestLikeness] = [start, likeness];
    }
    return best;
  }
}
