// The sound: position, speed with the pitch kept, and the choice of less noise.

import { byId } from "../common/dom.js";

export class Player {
  sound = byId("sound");
  #heard = 0;
  #resume = null; // where to go on, while another sound is loading

  constructor() {
    this.sound.src = "sound";
    this.sound.addEventListener("loadedmetadata", () => {
      const resume = this.#resume;
      this.#resume = null;
      if (resume) this.seek(resume.seconds);
      if (resume?.playing) this.play();
    });
    this.sound.addEventListener("timeupdate", () => (this.heard = this.seconds));
    byId("speed").addEventListener("change", () => this.stepSpeed(0));
    this.stepSpeed(0);
  }

  get seconds() {
    return this.#resume?.seconds ?? this.sound.currentTime;
  }

  get playing() {
    return this.#resume?.playing ?? !this.sound.paused;
  }

  // The furthest point reached, beyond which nothing can have been typed.
  get heard() {
    return Math.max(this.#heard, this.seconds);
  }

  set heard(seconds) {
    this.#heard = Math.max(this.#heard, seconds);
  }

  seek(seconds) {
    this.heard = this.seconds;
    if (this.#resume) this.#resume.seconds = Math.max(0, seconds);
    else this.sound.currentTime = Math.max(0, seconds);
  }

  play() {
    if (this.sound.error) this.#load(this.sound.src); // the server was away
    if (this.#resume) this.#resume.playing = true;
    else this.sound.play().catch(() => {}); // a pause or a seek came first
  }

  playFrom(seconds) {
    this.seek(seconds);
    this.play();
  }

  toggle() {
    if (!this.playing) this.play();
    else if (this.#resume) this.#resume.playing = false;
    else this.sound.pause();
  }

  stepSpeed(direction) {
    const menu = byId("speed");
    menu.selectedIndex = Math.min(Math.max(menu.selectedIndex + direction, 0), menu.length - 1);
    this.sound.defaultPlaybackRate = this.sound.playbackRate = Number(menu.value);
  }

  toggleLessNoise() {
    const wanted = byId("less-noise").ariaPressed !== "true";
    byId("less-noise").ariaPressed = wanted;
    this.#load(wanted ? "sound?less-noise" : "sound");
  }

  #load(address) {
    this.#resume = { seconds: this.seconds, playing: this.playing };
    this.sound.src = address;
  }
}
