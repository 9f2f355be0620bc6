// The live desk: joins the parts, and gives each key and control its action.

import { belongsToIme, byId, hideToken, keyName, setText } from "../common/dom.js";
import { label, useLabels } from "../common/language.js";
import { Board } from "./board.js";
import { Connection } from "./connection.js";
import { Correction } from "./correction.js";
import { Desk } from "./desk.js";
import { labels } from "./labels.js";
import { Lesson } from "./lesson.js";
import { Monitor } from "./monitor.js";
import { report } from "./outcome.js";
import { Selection } from "./selection.js";
import { showScreen, showSeats } from "./side.js";

const FRAME_MS = 50;

const desk = new Desk();
const selection = new Selection(desk);
const monitor = new Monitor(desk);
const board = new Board(byId("board"), desk, touch);
let seats = [];
let link = "connecting";

const connection = new Connection({
  state(state) {
    if (link !== "connected") {
      board.clear(); // the box may have started again, with a new clock
      monitor.restart();
      desk.words = [];
    }
    link = "connected";
    desk.update(state);
    showScreen(state.screen);
    setText(byId("air"), label(state.onAir ? "onAir" : "offAir"));
    byId("air").classList.toggle("off", !state.onAir);
    if (state.words) {
      board.showWords();
      correction.wordsChanged();
      frame();
    }
  },
  seats: (message) => showSeats((seats = message.seats)),
  audio: (first, samples) => monitor.tape.write(first, samples),
  lost: (why) => (link = why),
});
const lesson = new Lesson(connection);
const correction = new Correction(desk, selection, connection, (...corrected) => lesson.offer(...corrected));

async function mark(word) {
  if (!word) return;
  const { outcome, reason } = await connection.ask({ type: "mark", id: word.id, marked: !word.marked });
  if (outcome !== "done") report(outcome, reason || word.text);
}

function markSelectedOrSpoken() {
  for (const id of selection.words.length ? selection.ids : [monitor.spokenId]) mark(desk.word(id));
}

function touch(word, extend) {
  if (word.aired) return report("late", word.text);
  if (desk.role === "spotter") return mark(word);
  selection.choose(word.id, extend);
  correction.chosenByHand();
  correction.input.focus();
}

function step(direction, extend) {
  selection.step(direction, extend, monitor.spokenId);
  correction.chosenByHand();
}

// What is typed goes in first, so that the key never airs the word being mended.
async function sendNow() {
  const last = desk.oursWaiting.at(-1);
  await correction.applyTyped();
  if (!last || correction.typing) return;
  const { outcome, reason } = await connection.ask({ type: "send", id: last.id });
  if (outcome !== "done") report(outcome, reason);
}

const keysAlways = {
  Enter: () => correction.applyTyped(),
  "Ctrl+Enter": sendNow,
  Escape: () => correction.startAgain(),
  ArrowDown: () => desk.role !== "spotter" && correction.stepAlternative(1),
  ArrowUp: () => desk.role !== "spotter" && correction.stepAlternative(-1),
  F2: markSelectedOrSpoken,
  F8: () => lesson.remember(false),
  F9: () => lesson.remember(true),
};
const keysWhenNotTyping = {
  ArrowLeft: () => step(-1, false),
  ArrowRight: () => step(1, false),
  "Shift+ArrowLeft": () => step(-1, true),
  "Shift+ArrowRight": () => step(1, true),
  Space: markSelectedOrSpoken,
  Delete: () => desk.role !== "spotter" && correction.apply(""),
};

document.addEventListener("keydown", (event) => {
  const name = keyName(event);
  const inOtherControl = event.target !== correction.input && event.target !== document.body;
  if (belongsToIme(event) || (inOtherControl && !/^(F\d|Ctrl\+)/.test(name))) return;
  const action = keysAlways[name] ?? (correction.typing ? undefined : keysWhenNotTyping[name]);
  if (!action) return;
  event.preventDefault();
  if (!event.repeat || name.includes("Arrow")) action();
});

function backToWork() {
  document.activeElement.blur();
  correction.input.focus();
}

function takeSeat() {
  const seat = { team: byId("team").value || "0", role: byId("role").value || "both" };
  [byId("team").value, byId("role").value] = [seat.team, seat.role];
  [desk.team, desk.role] = [Number(seat.team), seat.role];
  document.body.dataset.role = seat.role;
  history.replaceState(null, "", `?${new URLSearchParams(seat)}`);
  link = "connecting";
  connection.open(seat);
  correction.startAgain();
  backToWork();
}

function frame() {
  monitor.advance();
  board.showTime(monitor.spokenId, selection.ids);
  setText(byId("connection"), label(link, desk.hold));
  byId("connection").className = { connected: "state", connecting: "state busy" }[link] ?? "state bad";
  byId("connection").dataset.state = link;
}

hideToken();
useLabels(labels, () => {
  showSeats(seats);
  correction.show();
});
for (const name of ["team", "role"]) {
  byId(name).value = new URLSearchParams(location.search).get(name);
  byId(name).addEventListener("change", takeSeat);
}
byId("send").addEventListener("click", sendNow);
byId("speed").addEventListener("change", ({ target }) => {
  monitor.speed = Number(target.value);
  backToWork();
});
byId("listen").addEventListener("click", ({ target }) => {
  monitor.toggleSound();
  target.ariaPressed = monitor.audible;
});
document.addEventListener("click", ({ target }) => target.matches("button") && backToWork());
showScreen([]);
showSeats(seats);
takeSeat();
setInterval(frame, FRAME_MS);
