"use strict";

/** @typedef {{name: string, line: number, pending: string | null}} Frame */
/** @typedef {{moment: number, kind: string, text: string, line: number | null, depth: number, stack: Frame[]}} Happening */
/** @typedef {{mode: string, outcome: string, group: number, end: number | null, events: Happening[]}} Run */

/** @param {string} id */
const element = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/** @type {Run[]} */
const runs = JSON.parse(element("runs").textContent ?? "[]");
const lines = Array.from(element("source").children);
const choosers = ["left", "right"].map((side) => /** @type {HTMLSelectElement} */ (element(`${side}-mode`)));
let moment = 0;

const chosen = () => choosers.map((chooser) => runs[chooser.selectedIndex]);

/** The moments at which either mode has something to show. */
function moments() {
  const all = chosen().flatMap((run) => [...run.events.map((event) => event.moment), run.end ?? 0]);
  return [...new Set(all)].filter((each) => each > 0).sort((a, b) => a - b);
}

/** The first blame of either mode, unless they end alike. */
function parting() {
  const [left, right] = chosen();
  const first = Math.min(left.end ?? Infinity, right.end ?? Infinity);
  return first === Infinity || (left.group === right.group && left.end === right.end) ? null : first;
}

/**
 * Text only ever goes into the page as text.
 * @param {HTMLElement} parent @param {string} tag @param {string} text @param {string} [style]
 */
function add(parent, tag, text, style = "") {
  return parent.appendChild(Object.assign(document.createElement(tag), { textContent: text, className: style }));
}

/** @param {HTMLElement} pane @param {Run} run @param {Run} other */
function showPane(pane, run, other) {
  pane.replaceChildren();
  if (run.end !== null && moment > run.end) {
    add(pane, "p", `It has stopped: ${run.outcome}`, "blame");
    return;
  }
  const events = run.events.filter((event) => event.moment === moment);
  const last = events.at(-1);
  const line = (last ?? other.events.find((event) => event.moment === moment))?.line;
  if (line) {
    add(pane, "p", `${line} | ${lines[line - 1].textContent}`, "line");
    lines[line - 1].classList.add("current");
  }
  events.forEach((event) => add(add(pane, "p", `${event.kind} `), "code", event.text));
  if (last) {
    add(pane, "p", `Frames (${last.depth}), innermost first:`, "faint");
    for (const frame of last.stack) {
      add(add(pane, "div", `${frame.name}, line ${frame.line}`), "code", frame.pending ? ` pending ${frame.pending}` : "");
    }
  } else if (run.end !== moment) {
    add(pane, "p", "It has no coercion to apply here.", "faint");
  }
  if (run.end === moment) {
    add(pane, "p", run.outcome, "blame");
  } else if (run.end === null && moment === moments().at(-1)) {
    add(pane, "p", `It ends with ${run.outcome}`);
  }
}

/** @param {number} wanted The step shown is the first at or after this moment, or else the last. */
function show(wanted) {
  const all = moments();
  moment = all.find((each) => each >= wanted) ?? all.at(-1) ?? 0;
  const [left, right] = chosen();
  lines.forEach((line) => line.classList.remove("current"));
  showPane(element("left"), left, right);
  showPane(element("right"), right, left);
  const remark = moment === parting() ? ": they part here" : "";
  element("position").textContent = `step ${all.indexOf(moment) + 1} of ${all.length}${remark}`;
  element("part").toggleAttribute("disabled", parting() === null);
}

/** @type {[string, string, () => number][]} A button, its key, and the moment that it goes to. */
const moves = [
  ["first", "Home", () => 0],
  ["back", "ArrowLeft", () => moments().filter((each) => each < moment).at(-1) ?? 0],
  ["next", "ArrowRight", () => moment + 1],
  ["last", "End", () => Infinity],
  ["part", "p", () => parting() ?? moment],
];
moves.forEach(([id, , destination]) => element(id).addEventListener("click", () => show(destination())));
document.addEventListener("keydown", (event) => {
  const move = moves.find(([, key]) => key.toLowerCase() === event.key.toLowerCase());
  if (move && !(event.ctrlKey || event.metaKey || event.altKey || event.target instanceof HTMLSelectElement)) {
    event.preventDefault();
    show(move[2]());
  }
});

for (const chooser of choosers) {
  runs.forEach((run) => add(chooser, "option", run.mode));
  chooser.addEventListener("change", () => show(moment));
}
choosers[1].selectedIndex = Math.max(1, runs.findIndex((run) => run.group !== 0));
element("stepper").hidden = false;
show(parting() ?? 0);
