// The line that says what came of the operator's last action.

import { byId } from "../common/dom.js";
import { label } from "../common/language.js";

const GOOD = ["done", "erased", "remembering", "remembered"];

export function report(outcome, ...values) {
  const line = byId("outcome");
  line.textContent = label(outcome, ...values);
  line.dataset.outcome = outcome;
  line.classList.toggle("bad", !GOOD.includes(outcome));
}
