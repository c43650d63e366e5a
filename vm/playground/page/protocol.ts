// The messages between the page and the WebAssembly module. src/lib.rs is the other side.

/** The extension of a file in the notation, which is also its name in an address. */
export type Extension = "lc" | "grift";

export interface Source {
  text: string;
  extension: Extension;
}

export interface Job {
  source: Source;
  input: string;
  arguments: string;
  steps: number | null;
}

export type Request =
  | { kind: "analyse"; source: Source }
  | { kind: "hover"; source: Source; position: number }
  | { kind: "compare"; job: Job }
  | { kind: "measure"; job: Job; size: number; mode: string };

/** Positions count UTF-16 units. */
export interface Range {
  from: number;
  to: number;
}

export interface Remark {
  range: Range;
  text: string;
}

export interface Problem {
  range: Range;
  severity: "error" | "warning" | "doubt";
  message: string;
  links: Remark[];
}

/** A verdict is the name of a class in report.css. */
export interface Analysis {
  problems: Problem[];
  colours: { range: Range; verdict: string }[];
  hints: { position: number; label: string }[];
  legend: { verdict: string; name: string; promise: string }[];
}

export interface Outcomes {
  rows: { group: number; letter: string; mode: string; outcome: string; output: string }[];
  conclusion: string;
  /** By group. */
  outputs: string[];
}

/** The strings are the HTML of `compare --html`, in which the library has escaped the user's text. */
export interface Explanation {
  why: string;
  stepper: string;
  signs: string;
  runs: Run[];
}

/** A run that gave no value has no bytes. */
export interface Panel {
  name: string;
  trend: string;
  runs: { n: number; bytes: number | null; outcome: string }[];
}

export type Reply =
  | ({ kind: "analysis" } & Analysis)
  | { kind: "hover"; remark: Remark | null }
  | { kind: "progress"; text: string }
  | ({ kind: "outcomes" } & Outcomes)
  | ({ kind: "explanation" } & Explanation)
  | { kind: "measures"; panels: Panel[] }
  | { kind: "refused"; message: string };

export interface ToWorker {
  module: WebAssembly.Module;
  request: Request;
}

/** Each request ends with `done` or with `crashed`. */
export type FromWorker = Reply | { kind: "done" } | { kind: "crashed"; message: string };
