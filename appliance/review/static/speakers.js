// The speakers' names and colours.

import { byId, element } from "../common/dom.js";
import { label } from "../common/language.js";

const COLOURS = ["#2369c4", "#b5348a", "#13846b", "#9a6400", "#6a4fd0", "#c23b2e", "#0d7c9e", "#5d7513"];
const MOST = 40;

export const colourOf = (speaker) => COLOURS[speaker % COLOURS.length];

export class Speakers {
  names = [];

  constructor(onChange) {
    this.onChange = onChange;
  }

  // What a turn's menu offers: every speaker, and then one more.
  get choices() {
    const names = this.names.map((name, speaker) => name || label("speaker", speaker + 1));
    return names.length < MOST ? [...names, label("newSpeaker")] : names;
  }

  // Makes sure that there is such a speaker.
  include(speaker) {
    while (this.names.length <= speaker) this.names.push("");
    this.show();
  }

  focus(speaker) {
    byId("speakers").children[speaker].lastChild.select();
  }

  show() {
    const rows = this.names.map((name, speaker) => {
      const input = Object.assign(element("input"), { type: "text", value: name, maxLength: 40, lang: "ja" });
      input.placeholder = input.ariaLabel = label("speaker", speaker + 1);
      input.addEventListener("input", () => {
        this.names[speaker] = input.value.trim();
        this.onChange();
      });
      const row = element("label", "", element("span", "", speaker + 1), input);
      row.style.setProperty("--speaker", colourOf(speaker));
      return row;
    });
    byId("speakers").replaceChildren(...rows);
  }
}
