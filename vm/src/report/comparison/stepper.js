// The stepper of `castvm compare --html` and of the playground: two modes side by side. `startStepper` is the way in.
//
// A moment counts the operations that a run has started, and means the same point in every guarded mode, so two of those
// step together. `transient` and `optional` each run other operations. Beside one of those, each side has its own
// moment, and a radio button says which side steps. `show` draws both panes again from the moments and the choosers,
// and marks the step in the source. html.rs writes the data.
"use strict";

/** @typedef {{name: string, line: number, pending: string | null}} Frame */
// `start` and `end` are offsets in the source, as is the `data-start` of each of its spans.
/** @typedef {{line: number, column: number, start: number, end: number}} Place */
/** @typedef {{moment: number, kind: string, text: string, place: Place | null, depth: number, stack: Frame[]}} TraceEvent */
// `end` is the moment at which the run blames. Runs with the same `group` ended alike. A run that has no `end`, and
// does not end unblamed, reached a limit: either itself, or when it was run again for its trace.
/** @typedef {{mode: string, outcome: string, isGuarded: boolean, group: number, end: number | null, endsUnblamed: boolean, events: TraceEvent[]}} Run */

/** @param {string} id */
const element = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/** @typedef {{pane: HTMLElement, chooser: HTMLSelectElement, radio: HTMLInputElement, moment: number}} Side */

// A page has one stepper at a time.
/** @type {Run[]} */
let runs = [];
/** @type {Side[]} */
let sides = [];

/** @param {Side} side */
function runOn(side) {
  return runs[side.chooser.selectedIndex];
}

/** Whether a moment means the same point on both sides. */
function areAligned() {
  const [left, right] = sides.map(runOn);
  return left === right || (left.isGuarded && right.isGuarded);
}

/** The sides that the buttons and the keys move. They are at one moment. */
function stepped() {
  return areAligned() ? sides : sides.filter((side) => side.radio.checked);
}

function currentMoment() {
  return stepped()[0].moment;
}

/** The moments at which this side, or one that steps with it, has something to show. @param {Side} side */
function momentsOf(side) {
  const together = (areAligned() ? sides : [side]).map(runOn);
  const all = together.flatMap((run) => [...run.events.map((event) => event.moment), run.end ?? 0]);
  return [...new Set(all)].filter((each) => each > 0).sort((a, b) => a - b);
}

/** The last moment that the run's trace is known to reach. @param {Run} run */
function lastTraced(run) {
  return run.end ?? run.events.at(-1)?.moment ?? 0;
}

/** The moment of the first blame in either mode, or null unless the modes are known to part there. */
function parting() {
  if (!areAligned()) {
    return null;
  }
  const [left, right] = sides.map(runOn);
  const first = Math.min(left.end ?? Infinity, right.end ?? Infinity);
  const endAlike = left.group === right.group && left.end === right.end;
  const bothGetThere = [left, right].every((run) => run.endsUnblamed || lastTraced(run) >= first);
  return first === Infinity || endAlike || !bothGetThere ? null : first;
}

/** @param {Side} side */
function currentEvents(side) {
  return runOn(side).events.filter((event) => event.moment === side.moment);
}

/**
 * Appends an element. Text only ever goes into the page through here, as text, so a label cannot add markup.
 * @param {HTMLElement} parent @param {string} tag @param {string} text @param {string} [style]
 */
function add(parent, tag, text, style = "") {
  return parent.appendChild(Object.assign(document.createElement(tag), { textContent: text, className: style }));
}

/** @param {Side} side */
function showPane(side) {
  const { pane, moment } = side;
  const run = runOn(side);
  pane.replaceChildren();
  if (run.end !== null && moment > run.end) {
    add(pane, "p", `It has stopped: ${run.outcome}`, "blame");
    return;
  }

  const events = currentEvents(side);
  const last = events.at(-1);
  // The outcome comes first, so that a long list of events cannot push it out of sight.
  if (run.end === moment) {
    add(pane, "p", run.outcome, "blame");
  } else if (run.end === null && (moment === (momentsOf(side).at(-1) ?? 0) || moment > lastTraced(run))) {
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

/** Puts a box around the place of the last cast that each stepped mode has now, or else of its last event. */
function markSource() {
  const places = stepped().flatMap((side) => {
    const events = currentEvents(side).filter((event) => event.place !== null);
    const casts = events.filter((event) => event.kind === "cast");
    return (casts.at(-1) ?? events.at(-1))?.place ?? [];
  });
  const source = element("source");
  const spans = Array.from(source.querySelectorAll("span"));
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
  const source = element("source");
  const top = span.offsetTop - source.scrollTop;
  if (top < 0 || top + span.offsetHeight > source.clientHeight) {
    source.scrollTop = span.offsetTop - source.clientHeight / 3;
  }
}

/** @param {Side} side @param {number} wanted The side goes to the first step at or after this moment, or else the last. */
function moveSide(side, wanted) {
  const all = momentsOf(side);
  side.moment = all.find((each) => each >= wanted) ?? all.at(-1) ?? 0;
}

/** @param {Side} side */
function stepInWords(side) {
  const all = momentsOf(side);
  return all.length > 0 ? `step ${all.indexOf(side.moment) + 1} of ${all.length}` : "no steps";
}

function position() {
  if (!areAligned()) {
    return sides.map((side) => `${runOn(side).mode}: ${stepInWords(side)}`).join("; ");
  }
  if (momentsOf(sides[0]).length === 0) {
    return "These traces have no steps.";
  }
  return stepInWords(sides[0]) + (currentMoment() === parting() ? ": they part here" : "");
}

/** @param {number} wanted The moment that the stepped sides go to. */
function show(wanted) {
  for (const side of stepped()) {
    moveSide(side, wanted);
  }
  for (const side of sides) {
    showPane(side);
    side.radio.parentElement?.toggleAttribute("hidden", areAligned());
  }
  markSource();

  element("position").textContent = position();
  element("unaligned").hidden = areAligned();
  element("part").toggleAttribute("disabled", parting() === null);
}

/** Shows a side's new mode where it stops, unless the side has a moment to share. @param {Side} side */
function showNewMode(side) {
  const other = sides[1 - sides.indexOf(side)];
  if (areAligned()) {
    show(other.moment);
    return;
  }
  moveSide(side, runOn(side).end ?? Infinity);
  // The other side may have been at a step that only its former partner had.
  moveSide(other, other.moment);
  show(currentMoment());
}

function changeSides() {
  if (!areAligned()) {
    sides.find((side) => !side.radio.checked)?.radio.click();
  }
}

function previousMoment() {
  return momentsOf(stepped()[0]).filter((each) => each < currentMoment()).at(-1) ?? 0;
}

/** Each move has a button's id, a key, and the moment that it goes to. */
const moves = [
  { button: "first", key: "Home", destination: () => 0 },
  { button: "back", key: "ArrowLeft", destination: previousMoment },
  { button: "next", key: "ArrowRight", destination: () => currentMoment() + 1 },
  { button: "last", key: "End", destination: () => Infinity },
  { button: "part", key: "p", destination: () => parting() ?? currentMoment() },
];

/** @param {KeyboardEvent} event */
function pressKey(event) {
  const move = moves.find(({ key }) => key.toLowerCase() === event.key.toLowerCase());
  const isForBrowser = event.ctrlKey || event.metaKey || event.altKey || event.target instanceof HTMLSelectElement;
  if (isForBrowser) {
    return;
  }
  if (move) {
    event.preventDefault();
    show(move.destination());
  } else if (event.key.toLowerCase() === "s") {
    changeSides();
  }
}

/** @param {string} name @returns {Side} */
function setUpSide(name) {
  const side = {
    pane: element(name),
    chooser: /** @type {HTMLSelectElement} */ (element(`${name}-mode`)),
    radio: /** @type {HTMLInputElement} */ (element(`${name}-stepped`)),
    moment: 0,
  };
  for (const run of runs) {
    add(side.chooser, "option", run.mode);
  }
  side.chooser.addEventListener("change", () => showNewMode(side));
  side.radio.addEventListener("change", () => show(currentMoment()));
  return side;
}

/* exported startStepper */
/**
 * Brings to life the source and the stepper that are in the page.
 * @param {Run[]} data @param {GlobalEventHandlers} keyboard The part of the page in which the keys step.
 */
function startStepper(data, keyboard) {
  runs = data;
  sides = ["left", "right"].map(setUpSide);
  for (const move of moves) {
    element(move.button).addEventListener("click", () => show(move.destination()));
  }
  keyboard.addEventListener("keydown", pressKey);

  // It opens on the first mode, beside the first that disagrees with it. Sides that step alone open at their ends.
  const firstToDisagree = runs.findIndex((run) => run.group !== runs[0].group);
  sides[1].chooser.selectedIndex = firstToDisagree > 0 ? firstToDisagree : Math.min(1, runs.length - 1);
  sides[1].pane.parentElement?.toggleAttribute("hidden", runs.length === 1);
  element("stepper").hidden = false;
  for (const side of sides) {
    moveSide(side, runOn(side).end ?? Infinity);
  }
  show(areAligned() ? (parting() ?? 0) : currentMoment());
}
