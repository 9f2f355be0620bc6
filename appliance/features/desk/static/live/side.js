// The side panels: the viewer's screen, and who is at the desk.

import { byId, element, setText } from "../common/dom.js";
import { label } from "../common/language.js";
import { teamName } from "./board.js";

const [COLUMNS, ROWS] = [15, 2];

export function showScreen(lines) {
  const screen = byId("screen");
  while (screen.children.length < COLUMNS * ROWS) screen.append(element("span"));
  const rows = lines.map((line) => [...line]);
  [...screen.children].forEach((cell, at) => setText(cell, rows[Math.floor(at / COLUMNS)]?.[at % COLUMNS] ?? ""));
}

export function showSeats(seats) {
  const lines = [0, 1].map((team) => {
    const roles = seats.filter((seat) => seat.team === team).map((seat) => label(seat.role));
    const who = element("span", roles.length ? "" : "none", roles.sort().join(" / ") || label("nobody"));
    const line = element("div", "line", element("span", "badge", teamName(team)), who);
    line.dataset.team = team;
    return line;
  });
  byId("seats").replaceChildren(...lines);
}
