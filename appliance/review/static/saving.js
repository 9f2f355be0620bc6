// Saves as one types. Until the server has a change, the browser keeps a draft that outlasts a reload.

import { byId } from "../common/dom.js";
import { label } from "../common/language.js";
import { requestJson } from "./server.js";

const SOON_MS = 300;
const RETRY_MS = 1500;

export class Saver {
  #revision = 0;
  #sent = null; // a save whose answer never came; it may have been stored, so it is sent again first
  #changed = false;
  #busy = false;
  #state = ["saved"];

  // `contents` gives the transcript as it stands; `onSaved` is called when the server has it all.
  constructor(folder, contents, onSaved) {
    Object.assign(this, { contents, onSaved, draftKey: `draft ${folder}` });
    byId("keep-mine").addEventListener("click", () => this.#overwrite());
    byId("take-theirs").addEventListener("click", () => {
      localStorage.removeItem(this.draftKey);
      this.#state = ["saved"];
      location.reload();
    });
    addEventListener("beforeunload", (event) => this.#state[0] === "conflict" && event.preventDefault());
  }

  // Passes `show` the transcript to go on with: the server's, or a draft that never reached it.
  async load(show) {
    const draft = JSON.parse(localStorage.getItem(this.draftKey));
    const transcript = draft?.transcript ?? (await requestJson("GET", "transcript"));
    this.#revision = transcript.revision;
    this.#sent = draft?.sent ?? null;
    show(transcript);
    if (draft) this.changed();
    this.showState();
  }

  get transcript() {
    return { version: 1, revision: this.#revision, ...this.contents() };
  }

  changed() {
    this.#changed = true;
    this.#keepDraft();
    if (this.#busy || this.#state[0] === "conflict") return;
    this.#busy = true;
    this.showState("saving");
    setTimeout(() => this.#save(), SOON_MS);
  }

  showState(...state) {
    if (state.length) this.#state = state;
    const [name] = this.#state;
    byId("saved").textContent = label(...this.#state);
    byId("saved").dataset.state = name;
    byId("saved").className = { saved: "state", saving: "state busy" }[name] ?? "state bad";
    byId("conflict").hidden = name !== "conflict";
  }

  async #save() {
    if (!this.#sent) [this.#sent, this.#changed] = [this.transcript, false];
    this.#keepDraft();
    try {
      ({ revision: this.#revision } = await requestJson("PUT", "transcript", this.#sent));
    } catch (error) {
      if (error.status) [this.#sent, this.#changed] = [null, true]; // refused, so certainly not stored
      if (error.status === 409) {
        this.#busy = false;
        return this.showState("conflict");
      }
      setTimeout(() => this.#save(), RETRY_MS);
      return this.showState("unsaved", error.message);
    }
    [this.#sent, this.#busy] = [null, false];
    if (this.#changed) return this.changed();
    localStorage.removeItem(this.draftKey);
    this.showState("saved");
    this.onSaved();
  }

  async #overwrite() {
    ({ revision: this.#revision } = await requestJson("GET", "transcript"));
    this.showState("saving");
    this.changed();
  }

  #keepDraft() {
    try {
      localStorage.setItem(this.draftKey, JSON.stringify({ transcript: this.transcript, sent: this.#sent }));
    } catch {
      localStorage.removeItem(this.draftKey); // storage is full; an old draft would be worse than none
    }
  }
}
