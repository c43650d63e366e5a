// The stepper on the page of `castvm compare --html`: two modes side by side, at one moment.
//
// A moment counts the operations that a run has started, and means the same point in every mode. The only state is
// the current moment and the two choosers. `show` draws both panes again from those, and marks the step in
// the source. html.rs writes the data.
"use strict";

/** @typedef {{name: string, line: number, pending: string | null}} Frame */
// `start` and `end` are offsets in the source, as is the `data-start` of each of its spans.
/** @typedef {{line: number, column: number, start: number, end: number}} Place */
/** @typedef {{moment: number, kind: string, text: string, place: Place | null, depth: number, stack: Frame[]}} TraceEvent */
// `end` is the moment at which the run blames. Runs with the same `group` ended alike. A run that has no `end`, and
// does not end unblamed, reached a limit: either itself, or when it was run again for its trace.
/** @typedef {{mode: string, outcome: string, group: number, end: number | null, endsUnblamed: boolean, events: TraceEvent[]}} Run */

/** @param {string} id */
const element = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/** @type {Run[]} */
const runs = JSON.parse(element("runs").textContent ?? "[]");
const source = element("source");
const spans = Array.from(source.querySelectorAll("span"));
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

/** The last moment that the run's trace is known to reach. @param {Run} run */
function lastTraced(run) {
  return run.end ?? run.events.at(-1)?.moment ?? 0;
}

/** The moment of the first blame in either mode, or null unless the modes are known to part there. */
function parting() {
  const [left, right] = chosen();
  const first = Math.min(left.end ?? Infinity, right.end ?? Infinity);
  const endAlike = left.group === right.group && left.end === right.end;
  const bothGetThere = [left, right].every((run) => run.endsUnblamed || lastTraced(run) >= first);
  return first === Infinity || endAlike || !bothGetThere ? null : first;
}

/** @param {Run} run */
function currentEvents(run) {
  return run.events.filter((event) => event.moment === moment);
}

/**
 * Appends an element. Text only ever goes into the page through here, as text, so a label cannot add markup.
 * @param {HTMLElement} parent @param {string} tag @param {string} text @param {string} [style]
 */
function add(parent, tag, text, style = "") {
  return parent.appendChild(Object.assign(document.createElement(tag), { textContent: text, className: style }));
}

/** @param {HTMLElement} pane @param {Run} run */
function showPane(pane, run) {
  pane.replaceChildren();
  if (run.end !== null && moment > run.end) {
    add(pane, "p", `It has stopped: ${run.outcome}`, "blame");
    return;
  }

  const events = currentEvents(run);
  const last = events.at(-1);
  // The outcome comes first, so that a long list of events cannot push it out of sight.
  if (run.end === moment) {
    add(pane, "p", run.outcome, "blame");
  } else if (run.end === null && (moment === moments().at(-1) || moment > lastTraced(run))) {
    add(pane, "p", `No later step is kept. In the end: ${run.outcome}`);
  }

  for (const event of events) {
    const paragraph = add(pane, "p", `${event.kind} `);
    add(paragraph, "code", event.text);
    add(paragraph, "span", event.place ? ` at ${event.place.line}:${event.place.column}` : "", "faint");
  }
  if (last) {
    add(pane, "p", `Frames (${last.depth}), innermost first:`, "faint");
    for (const frame of last.stack) {
      const row = add(pane, "div", `${frame.name}, line ${frame.line}`);
      add(row, "code", frame.pending ? ` pending ${frame.pending}` : "");
    }
  } else if (moment < lastTraced(run)) {
    add(pane, "p", "It has no coercion to apply here.", "faint");
  }
}

/** Puts a box around the place of the last cast that each mode has at this moment, or else of its last event. */
function markSource() {
  const places = chosen().flatMap((run) => {
    const events = currentEvents(run).filter((event) => event.place !== null);
    const casts = events.filter((event) => event.kind === "cast");
    return (casts.at(-1) ?? events.at(-1))?.place ?? [];
  });
  for (const span of spans) {
    const offset = Number(span.dataset.start);
    span.classList.toggle("step", places.some((place) => place.start <= offset && offset < place.end));
  }

  source.querySelector(".current")?.classList.remove("current");
  const first = spans.find((span) => span.classList.contains("step"));
  if (first) {
    first.parentElement?.classList.add("current");
    scrollSourceTo(first);
  }
}

/** Unlike `scrollIntoView`, this never moves the page itself. @param {HTMLElement} span */
function scrollSourceTo(span) {
  const top = span.offsetTop - source.scrollTop;
  if (top < 0 || top + span.offsetHeight > source.clientHeight) {
    source.scrollTop = span.offsetTop - source.clientHeight / 3;
  }
}

/** @param {number} wanted The step shown is the first at or after this moment, or else the last. */
function show(wanted) {
  const all = moments();
  moment = all.find((each) => each >= wanted) ?? all.at(-1) ?? 0;
  const [left, right] = chosen();

  showPane(element("left"), left);
  showPane(element("right"), right);
  markSource();

  const remark = moment === parting() ? ": they part here" : "";
  const position = `step ${all.indexOf(moment) + 1} of ${all.length}${remark}`;
  element("position").textContent = all.length > 0 ? position : "These traces have no steps.";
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
