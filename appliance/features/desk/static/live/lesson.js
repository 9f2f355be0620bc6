// Offers to remember the last correction, as a new word or as a replacement.

import { byId } from "../common/dom.js";
import { report } from "./outcome.js";

export class Lesson {
  #correction = null;

  constructor(connection) {
    this.connection = connection;
    byId("as-word").addEventListener("click", () => this.remember(false));
    byId("as-replacement").addEventListener("click", () => this.remember(true));
  }

  offer(heard, text, reading) {
    this.#correction = { heard, text };
    byId("lesson-words").textContent = `${heard} → ${text}`;
    byId("reading").value = reading;
    byId("lesson").hidden = false;
  }

  async remember(replacement) {
    const correction = this.#correction;
    if (!correction) return;
    report("remembering", correction.text);
    const request = { type: "remember", ...correction, reading: byId("reading").value.trim(), replacement };
    const { outcome, reason } = await this.connection.ask(request);
    if (outcome !== "done") return report(outcome, reason);
    report("remembered", correction.text);
    if (this.#correction === correction) {
      this.#correction = null;
      byId("lesson").hidden = true;
    }
  }
}
