// Draws a stretch of the recording, coloured by speaker, with the playhead and the cue.

import { clock } from "../common/dom.js";

const BAR = 3; // pixels, with the gap
const RULER = 16; // pixels
const TICK_SECONDS = 5;

export class Waveform {
  from = 0;

  // `ruled` adds times along the top. `onSeek` is given the seconds under a click.
  constructor(canvas, { peaks, peaksPerSecond }, seconds, ruled, onSeek) {
    Object.assign(this, { canvas, peaks, peaksPerSecond, seconds, ruled });
    canvas.addEventListener("mousedown", (event) => {
      event.preventDefault(); // the typist keeps the caret
      onSeek(this.from + (event.offsetX / canvas.clientWidth) * this.seconds);
    });
  }

  draw(colourAt, playhead, cue) {
    const { canvas } = this;
    const [width, height] = [canvas.clientWidth, canvas.clientHeight];
    [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
    const pen = canvas.getContext("2d");
    const colour = (name) => getComputedStyle(canvas).getPropertyValue(name);
    const xOf = (seconds) => ((seconds - this.from) / this.seconds) * width;
    const top = this.ruled ? RULER : 0;
    pen.scale(devicePixelRatio, devicePixelRatio);

    const step = (this.seconds * BAR) / width;
    for (let bar = Math.floor(this.from / step); bar * step < this.from + this.seconds; bar++) {
      const size = Math.max(1, this.#peak(bar * step, (bar + 1) * step) * (height - top - 2));
      pen.fillStyle = colourAt(bar * step);
      pen.globalAlpha = bar * step < playhead ? 0.95 : 0.4;
      pen.fillRect(xOf(bar * step), (top + height - size) / 2, BAR - 1, size);
    }
    pen.globalAlpha = 1;

    pen.fillStyle = colour("--faint");
    pen.font = "11px system-ui, sans-serif";
    const firstTick = Math.ceil(this.from / TICK_SECONDS) * TICK_SECONDS;
    for (let tick = firstTick; this.ruled && xOf(tick) < width; tick += TICK_SECONDS) {
      pen.fillRect(xOf(tick), 2, 1, 10);
      pen.fillText(clock(tick), xOf(tick) + 4, 11);
    }

    pen.fillStyle = colour("--ink");
    pen.fillRect(xOf(playhead) - 1, top, 2, height);
    if (cue === null) return;
    pen.fillStyle = colour("--cue");
    pen.fillRect(xOf(cue) - 1, top, 2, height);
    if (this.ruled) pen.fill(new Path2D(`M${xOf(cue) - 7} ${top - 4} h14 l-7 10 z`));
  }

  #peak(from, to) {
    const first = Math.floor(from * this.peaksPerSecond);
    const peaks = this.peaks.subarray(first, Math.max(first + 1, Math.floor(to * this.peaksPerSecond)));
    const stride = Math.ceil(peaks.length / 50); // an overview of hours need not look at every one
    let highest = 0;
    for (let at = 0; at < peaks.length; at += stride) highest = Math.max(highest, peaks[at]);
    return highest / 255;
  }
}
