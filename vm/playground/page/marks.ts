// An analysis as CodeMirror's decorations: a class on each cast, a widget for each inserted one, and marks on errors.

import { type Diagnostic, setDiagnostics } from "@codemirror/lint";
import { StateEffect, StateField } from "@codemirror/state";
import { Decoration, type DecorationSet, EditorView, WidgetType } from "@codemirror/view";
import { make } from "./dom";
import type { Analysis } from "./protocol";

class InlayHint extends WidgetType {
  constructor(private readonly label: string) {
    super();
  }

  override eq(other: InlayHint): boolean {
    return this.label === other.label;
  }

  override toDOM(): HTMLElement {
    return make("span", "inlay-hint", this.label);
  }
}

const replaceMarks = StateEffect.define<DecorationSet>();

/** Between two analyses, the marks move with the text. */
export const marks = StateField.define<DecorationSet>({
  create: () => Decoration.none,
  update: (old, transaction) =>
    transaction.effects.find((effect) => effect.is(replaceMarks))?.value ?? old.map(transaction.changes),
  provide: (field) => EditorView.decorations.from(field),
});

/** The analysis must be of the view's present text. */
export function showMarks(view: EditorView, { colours, hints, problems }: Analysis): void {
  const casts = colours.map(({ range, verdict }) => Decoration.mark({ class: `cast ${verdict}` }).range(range.from, range.to));
  const widgets = hints.map(({ position, label }) => Decoration.widget({ widget: new InlayHint(label), side: -1 }).range(position));

  // A doubt already has its cast's underline.
  const diagnostics = problems.flatMap(({ range, severity, message }): Diagnostic[] =>
    severity === "doubt" ? [] : [{ ...range, severity, message }],
  );
  const decorations = Decoration.set([...casts, ...widgets], true);
  view.dispatch({ effects: replaceMarks.of(decorations) }, setDiagnostics(view.state, diagnostics));
}
