// The editor, and what is under it: the legend, the problems, and the hover for the cursor, which needs no pointer.

import { defaultKeymap, history, historyKeymap } from "@codemirror/commands";
import { lintGutter } from "@codemirror/lint";
import { EditorView, type Tooltip, type ViewUpdate, highlightSpecialChars, hoverTooltip, keymap, lineNumbers } from "@codemirror/view";
import { byId, make } from "./dom";
import { marks, showMarks } from "./marks";
import type { Analysis, Extension, Problem, Range, Remark, Source } from "./protocol";
import { Service } from "./service";

/** How long typing must pause before the text is analysed. */
const PAUSE_MILLISECONDS = 100;
const MAX_LISTED_PROBLEMS = 50;

export class Editor {
  private readonly service = new Service();
  private readonly view: EditorView;
  private readonly notation = byId("notation", HTMLSelectElement);
  private timer = 0;
  /** This counts the edits, so that an answer about an older text is dropped. */
  private version = 0;
  private isAnalysing = false;

  constructor(onEdit: () => void) {
    this.view = new EditorView({
      parent: byId("editor", HTMLElement),
      extensions: [
        lineNumbers(),
        lintGutter(),
        history(),
        highlightSpecialChars(),
        // The page runs the program on this key. Tab is left unbound, so that it moves on to the next control.
        keymap.of([{ key: "Mod-Enter", run: () => true }, ...defaultKeymap, ...historyKeymap]),
        EditorView.lineWrapping,
        EditorView.contentAttributes.of({ "aria-label": "The program" }),
        marks,
        hoverTooltip((_, position, side) => this.tooltip(side < 0 ? position - 1 : position), { hideOnChange: true }),
        EditorView.updateListener.of((update) => this.follow(update, onEdit)),
      ],
    });
    this.notation.addEventListener("change", () => {
      this.analyseSoon();
      onEdit();
    });
  }

  get source(): Source {
    return { text: this.view.state.doc.toString(), extension: this.notation.value as Extension };
  }

  set source({ text, extension }: Source) {
    this.notation.value = extension;
    this.view.dispatch({ changes: { from: 0, to: this.view.state.doc.length, insert: text }, selection: { anchor: 0 } });
    this.analyseSoon();
  }

  private follow(update: ViewUpdate, onEdit: () => void): void {
    if (update.docChanged) {
      this.analyseSoon();
      onEdit();
    } else if (update.selectionSet) {
      void this.describeCursor();
    }
  }

  private analyseSoon(): void {
    this.version += 1;
    clearTimeout(this.timer);
    this.timer = setTimeout(() => void this.analyse(), PAUSE_MILLISECONDS);
  }

  private async analyse(): Promise<void> {
    // An analysis that is still under way is of an older text.
    if (this.isAnalysing) {
      this.service.stop();
    }
    const version = this.version;
    this.isAnalysing = true;
    const hasEnded = await this.service.ask({ kind: "analyse", source: this.source }, (reply) => {
      if (version === this.version && reply.kind === "analysis") {
        this.show(reply);
      } else if (version === this.version && reply.kind === "refused") {
        const problem: Problem = { range: { from: 0, to: 0 }, severity: "error", message: reply.message, links: [] };
        this.show({ problems: [problem], colours: [], hints: [], legend: [] });
      }
    });
    if (hasEnded) {
      this.isAnalysing = false;
      await this.describeCursor();
    }
  }

  private show(analysis: Analysis): void {
    showMarks(this.view, analysis);
    const legend = analysis.legend.map(({ verdict, name, promise }) => make("li", "", make("span", `cast ${verdict}`, name), `: ${promise}`));
    byId("legend", HTMLElement).replaceChildren(...legend);

    const items = analysis.problems.slice(0, MAX_LISTED_PROBLEMS).map((problem) => this.listed(problem));
    if (analysis.problems.length > items.length) {
      items.push(make("li", "", `and ${analysis.problems.length - items.length} more`));
    }
    byId("problems", HTMLElement).replaceChildren(...items);
  }

  private listed({ range, severity, message, links }: Problem): HTMLElement {
    const related = links.flatMap((link) => [`; ${link.text}: `, this.buttonTo(link.range)]);
    return make("li", severity, this.buttonTo(range), " ", make("b", "", severity), `: ${message}`, ...related);
  }

  private buttonTo({ from, to }: Range): HTMLElement {
    const line = this.view.state.doc.lineAt(from);
    const column = Array.from(line.text.slice(0, from - line.from)).length + 1;
    const button = make("button", "place", `${line.number}:${column}`);
    const version = this.version;
    button.addEventListener("click", () => {
      if (version === this.version) {
        this.view.dispatch({ selection: { anchor: to, head: from }, scrollIntoView: true });
      }
      this.view.focus();
    });
    return button;
  }

  private async remarkAt(position: number): Promise<Remark | null> {
    const version = this.version;
    let remark: Remark | null = null;
    await this.service.ask({ kind: "hover", source: this.source, position: Math.max(position, 0) }, (reply) => {
      if (version === this.version && reply.kind === "hover") {
        remark = reply.remark;
      }
    });
    return remark;
  }

  private async tooltip(position: number): Promise<Tooltip | null> {
    const remark = await this.remarkAt(position);
    return remark && { pos: position, end: position + 1, create: () => ({ dom: make("div", "remark", remark.text) }) };
  }

  private async describeCursor(): Promise<void> {
    const remark = await this.remarkAt(this.view.state.selection.main.head);
    byId("at-cursor", HTMLElement).textContent = remark?.text ?? "";
  }
}
