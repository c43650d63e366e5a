// The menu's programs. They are the files of examples/, which the bundler reads as text.

import checkpoint from "../../../examples/checkpoint.lc";
import continuation from "../../../examples/even-odd-continuation.lc";
import tail from "../../../examples/even-odd-tail.lc";
import expressions from "../../../examples/expressions.ml";
import lists from "../../../examples/lists.grift";
import prices from "../../../examples/prices.grift";
import program1 from "../../../examples/program-1.lc";
import program2 from "../../../examples/program-2.lc";
import program3 from "../../../examples/program-3.lc";
import sort from "../../../examples/sort.grift";
import table from "../../../examples/table.grift";
import threeDepths from "../../../examples/three-depths.grift";
import twoViews from "../../../examples/two-views.grift";
import type { Link } from "./address";

function lambda(text: string, argument = ""): Link {
  return { extension: "lc", text, arguments: argument, input: "", size: "" };
}

function grift(text: string, input = ""): Link {
  return { extension: "grift", text, arguments: "", input, size: "" };
}

export const FIRST = lambda(program1);
export const LEAK = lambda(tail, "3");

/** By group, and then by title. */
export const EXAMPLES: Record<string, Record<string, Link>> = {
  "The paper's programs": {
    "Program (1)": FIRST,
    "Program (2)": lambda(program2),
    "Program (3)": lambda(program3),
    "Even and odd: casts on tail calls": LEAK,
    "Even and odd: casts on a continuation": lambda(continuation, "3"),
  },
  "More examples": {
    "An eager error that merging must keep": lambda(checkpoint),
    "An evaluator in ML's spelling": lambda(expressions),
    "A typed library and a bad entry": grift(prices),
    "Casts of lists": grift(lists),
    "Two views of one box": grift(twoViews),
    "Deep, shallow and optional types": grift(threeDepths),
    "An untyped sort with a typed client": grift(sort, "10 5  1 20 9 12 7"),
    "A table behind a wrapper": grift(table, "10"),
  },
};
