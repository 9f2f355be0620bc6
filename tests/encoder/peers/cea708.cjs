// Shaka Player's CEA-708 decoder as a filter: JSON of [seconds, packet in hex] in, [start, end, text] out.
const { readFileSync } = require("node:fs");

// It is written for a recent browser.
globalThis.self = globalThis.window = globalThis;
globalThis.navigator ??= { userAgent: "", platform: "" };
Map.prototype.getOrInsertComputed ??= function (key, make) {
  if (!this.has(key)) this.set(key, make(key));
  return this.get(key);
};
Map.prototype.getOrInsert ??= function (key, value) {
  return this.getOrInsertComputed(key, () => value);
};
const shaka = require("shaka-player/dist/shaka-player.compiled.js");

const decoder = new shaka.cea.CeaDecoder();
for (const [seconds, hex] of JSON.parse(readFileSync(0, "utf8"))) {
  const items = hex.match(/..../g).map((pair, index) => (index ? "fe" : "ff") + pair);
  const count = (0x40 + items.length).toString(16);
  decoder.extract(Uint8Array.from(Buffer.from(`b500314741393403${count}ff${items.join("")}ff`, "hex")), seconds);
}
const text = (cue) => cue.nestedCues.map((part) => (part.lineBreak ? "\n" : part.payload)).join("");
process.stdout.write(JSON.stringify(decoder.decode().map(({ cue }) => [cue.startTime, cue.endTime, text(cue)])));
