// The review editor: joins the parts, and gives each key and control its action.

import { belongsToIme, byId, clock, hideToken, keyName, setText } from "../common/dom.js";
import { label, useLabels } from "../common/language.js";
import { Cueing } from "./cueing.js";
import { labels } from "./labels.js";
import { Player } from "./player.js";
import { Proofreading } from "./proofreading.js";
import { Saver } from "./saving.js";
import { download, request, requestJson } from "./server.js";
import { colourOf, Speakers } from "./speakers.js";
import { Turns } from "./turns.js";
import { Waveform } from "./waveform.js";

const CLOSEUP_SECONDS = 30;
const SKIP_SECONDS = 3;
const LEAD_IN = 0.2; // seconds played before the cue, so that the word's first sound is not clipped
const FRAME_MS = 40;

hideToken();
useLabels(labels, () => {
  speakers.show();
  turns.showSpeakers();
  proofreading.showTally();
  saver.showState();
  draw();
});

const recording = await requestJson("GET", "recording");
recording.peaks = new Uint8Array(await (await request("GET", "peaks")).arrayBuffer());

const player = new Player();
const speakers = new Speakers(() => {
  turns.showSpeakers();
  saver.changed();
});
const turns = new Turns(speakers, { changed: () => saver.changed(), play: (seconds) => player.playFrom(seconds) });
const proofreading = new Proofreading(turns);
const cueing = new Cueing(turns, player, draw);
const contents = () => ({ turns: turns.stored, speakers: [...speakers.names], heard: player.heard });
const saver = new Saver(recording.folder, contents, () => proofreading.refresh(saver.transcript));
const seek = (seconds) => player.seek(seconds);
const closeup = new Waveform(byId("closeup"), recording, Math.min(CLOSEUP_SECONDS, recording.seconds), true, seek);
const overview = new Waveform(byId("overview"), recording, recording.seconds, false, seek);
const waveforms = recording.seconds > CLOSEUP_SECONDS ? [closeup, overview] : [closeup];
overview.canvas.hidden = !waveforms.includes(overview);

const voiceAt = (seconds) => recording.voices.find((voice) => voice.end > seconds) ?? recording.voices.at(-1);

// The turns as edited, and the suggested voices where no turn has been made yet.
function colourAt(seconds) {
  const turn = turns.all.findLast((turn) => turn.start <= seconds) ?? turns.all[0];
  return colourOf((seconds > player.heard ? (voiceAt(seconds) ?? turn) : turn).speaker);
}

function draw() {
  const { seconds, playing } = player;
  const cue = cueing.shown;
  closeup.from = Math.max(0, Math.min(seconds - closeup.seconds * 0.6, recording.seconds - closeup.seconds));
  for (const waveform of waveforms) waveform.draw(colourAt, seconds, cue?.seconds ?? null);
  turns.showPlayhead(seconds);
  setText(byId("play"), label(playing ? "pause" : "play"));
  setText(byId("time"), `${clock(seconds)} / ${clock(recording.seconds)}`);
  if (cue) {
    setText(byId("cue"), label("cue", `${clock(cue.seconds)}.${Math.floor(cue.seconds * 10) % 10}`, label(cue.method)));
    byId("cue").dataset.seconds = cue.seconds;
  }
}

// A voice that the user has given to some speaker is suggested as that speaker from then on.
function speakerFor(seconds) {
  const speakerAt = (seconds) => voiceAt(seconds + LEAD_IN)?.speaker ?? 0;
  const alike = turns.all.findLast((turn) => speakerAt(turn.start) === speakerAt(seconds));
  return alike?.speaker ?? speakerAt(seconds);
}

async function playFromCaret() {
  const { seconds } = await cueing.atCaret();
  player.playFrom(seconds - LEAD_IN);
}

// The turn is made at once, so that typing can go on in it, and is given its time when the answer comes.
async function beginTurn() {
  const turn = turns.current;
  const offset = turn.input.selectionStart;
  const answer = cueing.at(turn, offset);
  const added = turns.split(turn, offset);
  const { seconds } = await answer.catch(() => ({ seconds: player.seconds }));
  const speaker = speakerFor(seconds);
  speakers.include(speaker);
  turns.place(added, seconds, speaker);
  player.playFrom(added.start - LEAD_IN);
}

async function exportTranscript() {
  byId("export").disabled = true;
  const start = byId("timecode").hidden ? "" : byId("timecode").value;
  await download(byId("format").value, saver.transcript, start).finally(() => (byId("export").disabled = false));
}

const showTimecode = () => (byId("timecode").hidden = byId("format").value !== "b36");
byId("format").addEventListener("change", showTimecode);
showTimecode();

const backToText = () => turns.current.input.focus();

const keysInText = {
  Enter: playFromCaret,
  "Ctrl+Enter": beginTurn,
  F2: () => document.execCommand("insertText", false, "●"), // the one way to insert that undo knows of
};
const keysInFields = {
  Enter: () => (["format", "timecode"].includes(document.activeElement.id) ? exportTranscript() : backToText()),
};
const keysAnywhere = {
  Escape: () => (document.activeElement === turns.current.input ? player.toggle() : backToText()),
  F4: () => proofreading.step(1),
  "Shift+F4": () => proofreading.step(-1),
  "Ctrl+s": () => saver.changed(),
  "Alt+KeyJ": () => player.seek(player.seconds - SKIP_SECONDS),
  "Alt+KeyL": () => player.seek(player.seconds + SKIP_SECONDS),
  "Alt+ArrowDown": () => player.stepSpeed(-1),
  "Alt+ArrowUp": () => player.stepSpeed(1),
  "Alt+KeyN": () => player.toggleLessNoise(),
  "Alt+KeyR": () => speakers.focus(turns.current.speaker),
  "Alt+KeyX": () => byId("format").focus(),
};
for (let number = 1; number <= 9; number++) {
  keysAnywhere[`Alt+Digit${number}`] = () => turns.setSpeaker(turns.current, number - 1);
}

async function perform(action) {
  try {
    setText(byId("notice"), "");
    await action();
  } catch (error) {
    setText(byId("notice"), error.message);
  }
}

document.addEventListener("keydown", (event) => {
  if (belongsToIme(event)) return;
  // With Alt a Mac types another character, so these keys go by their place.
  const name = event.altKey && !event.ctrlKey && !event.shiftKey ? `Alt+${event.code}` : keyName(event);
  const here = { TEXTAREA: keysInText, INPUT: keysInFields, SELECT: keysInFields }[event.target.tagName];
  const action = here?.[name] ?? keysAnywhere[name];
  if (!action) return;
  event.preventDefault();
  perform(action);
});

await saver.load((transcript) => {
  speakers.names = transcript.speakers;
  player.heard = transcript.heard;
  speakers.show();
  turns.load(transcript.turns);
});

const buttons = { play: () => player.toggle(), "less-noise": () => player.toggleLessNoise(), export: exportTranscript };
for (const [id, action] of Object.entries(buttons)) {
  byId(id).addEventListener("click", () => {
    backToText();
    perform(action);
  });
}
for (const name of ["selectionchange", "input", "focusin"]) document.addEventListener(name, () => cueing.caretMoved());
for (const name of ["play", "pause", "seeking", "ended"]) player.sound.addEventListener(name, draw);
addEventListener("resize", draw);
setInterval(() => player.playing && draw(), FRAME_MS);
setText(byId("name"), recording.name);
proofreading.refresh(saver.transcript);
cueing.caretMoved();
draw();
