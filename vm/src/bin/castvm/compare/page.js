// The stepper on the page of `castvm compare --html`: two modes side by side, at one moment.
//
// A moment counts the operations that a run has started, and means the same point in every mode. The only state is
// the current moment and the two choosers. `show` draws both panes again from those. html.rs writes the data.
"use strict";

/** @typedef {{name: string, line: number, pending: string | null}} Frame */
/** @typedef {{moment: number, kind: string, text: string, line: number | null, depth: number, stack: Frame[]}} TraceEvent */
// `end` is the moment at which the run blames. Runs with the same `group` agree.
/** @typedef {{mode: string, outcome: string, group: number, end: number | null, events: TraceEvent[]}} Run */

/** @param {string} id */
const element = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/** @type {Run[]} */
const runs = JSON.parse(element("runs").textContent ?? "[]");
const lines = Array.from(element("source").children);
const choosers = ["left", "right"].map((side) => /** @type {HTMLSelectElement} */ (element(`${side}-mode`)));
let moment = 0;

/** The runs on the left and on the right. */
function chosen() {
  return choosers.map((chooser) => runs[chooser.selectedIndex]);
}

/** The moments at which either mode has something to show. */
function moments() {
  const all = chosen().flatMap((run) => [...run.events.map((event) => event.moment), run.end ?? 0]);
  return [...new Set(all)].filter((each) => each > 0).sort((a, b) => a - b);
}

/** The moment of the first blame in either mode, or null if there is none or the modes end alike. */
function parting() {
  const [left, right] = chosen();
  const first = Math.min(left.end ?? Infinity, right.end ?? Infinity);
  const endAlike = left.group === right.group && left.end === right.end;
  return first === Infinity || endAlike ? null : first;
}

/**
 * Appends an element. Text only ever goes into the page through here, as text, so a label cannot add markup.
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
  // A mode with no event at this moment is at the same place as the other mode.
  const line = (last ?? other.events.find((event) => event.moment === moment))?.line;
  if (line) {
    add(pane, "p", `${line} | ${lines[line - 1].textContent}`, "line");
    lines[line - 1].classList.add("current");
  }

  for (const event of events) {
    const paragraph = add(pane, "p", `${event.kind} `);
    add(paragraph, "code", event.text);
  }
  if (last) {
    add(pane, "p", `Frames (${last.depth}), innermost first:`, "faint");
    for (const frame of last.stack) {
      const row = add(pane, "div", `${frame.name}, line ${frame.line}`);
      add(row, "code", frame.pending ? ` pending ${frame.pending}` : "");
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

  for (const line of lines) {
    line.classList.remove("current");
  }
  showPane(element("left"), left, right);
  showPane(element("right"), right, left);

  const remark = moment === parting() ? ": they part here" : "";
  element("position").textContent = `step ${all.indexOf(moment) + 1} of ${all.length}${remark}`;
  element("part").toggleAttribute("disabled", parting() === null);
}

/** Each move has a button's id, a key, and the moment that it goes to. */
const moves = [
  { button: "first", key: "Home", destination: () => 0 },
  { button: "back", key: "ArrowLeft", destination: () => moments().filter((each) => each < moment).at(-1) ?? 0 },
  { button: "next", key: "ArrowRight", destination: () => moment + 1 },
  { button: "last", key: "End", destination: () => Infinity },
  { button: "part", key: "p", destination: () => parting() ?? moment },
];
for (const move of moves) {
  element(move.button).addEventListener("click", () => show(move.destination()));
}
document.addEventListener("keydown", (event) => {
  const move = moves.find(({ key }) => key.toLowerCase() === event.key.toLowerCase());
  const isForBrowser = event.ctrlKey || event.metaKey || event.altKey || event.target instanceof HTMLSelectElement;
  if (move && !isForBrowser) {
    event.preventDefault();
    show(move.destination());
  }
});

for (const chooser of choosers) {
  for (const run of runs) {
    add(chooser, "option", run.mode);
  }
  chooser.addEventListener("change", () => show(moment));
}
// The page opens on the first mode, beside the first that disagrees with it.
choosers[1].selectedIndex = Math.max(1, runs.findIndex((run) => run.group !== 0));
element("stepper").hidden = false;
show(parting() ?? 0);
