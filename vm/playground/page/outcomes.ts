// The table of outcomes, the output, and the explanation and steppers that `compare --html` also has.

import { byId, make, row, table } from "./dom";
import type { Explanation, Outcomes } from "./protocol";

/** More would make the page slow. The end is kept, since that is where modes part. */
const MAX_SHOWN_OUTPUT = 20_000;

export function clearOutcomes(): void {
  for (const id of ["outcomes", "explanation"]) {
    byId(id, HTMLElement).replaceChildren();
  }
}

/** As in `compare`, groups have a column only if the modes disagree, and output only if some mode printed. */
export function showOutcomes({ rows, conclusion, outputs }: Outcomes): void {
  const hasOutput = outputs.some((output) => output !== "");
  const shown = <T>(cells: T[]): T[] => cells.slice(outputs.length > 1 ? 0 : 1, hasOutput ? 4 : 3);
  const lines = rows.map(({ letter, mode, outcome, output }) =>
    row(`group-${letter}`, shown([make("b", "", letter), mode, make("code", "", outcome), make("code", "", output)])),
  );

  const printed = outputs.flatMap((output, group) => {
    const modes = rows.filter((each) => each.group === group).map((each) => each.mode);
    return output === "" ? [] : [outputOf(outputs.length > 1 ? modes.join(", ") : "every mode", output)];
  });
  const grid = table(shown(["group", "mode", "outcome", "output"]), lines);
  byId("outcomes", HTMLElement).replaceChildren(make("h2", "", "Outcomes"), grid, make("p", "", conclusion), ...printed);
}

function outputOf(modes: string, output: string): HTMLElement {
  const text = make("pre", "", output.length > MAX_SHOWN_OUTPUT ? `…${output.slice(-MAX_SHOWN_OUTPUT)}` : output);
  text.tabIndex = 0;
  return make("details", "", make("summary", "", `The output of ${modes}`), text);
}

export function showExplanation({ why, stepper, signs, runs }: Explanation): void {
  const stepping = libraryHtml(`<h2>Step by step</h2>${stepper}`);
  byId("explanation", HTMLElement).replaceChildren(stepping, libraryHtml(`<h2>Why</h2>${why}`), libraryHtml(signs));
  startStepper(runs, stepping);
}

/** The only place where a string becomes markup. */
function libraryHtml(html: string): HTMLElement {
  const section = make("section", "");
  section.innerHTML = html;
  return section;
}
