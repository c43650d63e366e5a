// Peak live bytes against the size: merged beside unmerged on the same axes, with the figures under each.

import * as Plot from "@observablehq/plot";
import { byId, make, row, table } from "./dom";
import type { Panel } from "./protocol";

/** Small enough that the labels can still be read when a phone shows it at about this size. */
const WIDTH = 340;
const HEIGHT = 220;

export function clearPlot(): void {
  byId("plot", HTMLElement).replaceChildren();
}

export function showPlot(panels: Panel[]): void {
  const bytes = panels.flatMap((panel) => panel.runs.flatMap((run) => run.bytes ?? []));
  byId("plot", HTMLElement).replaceChildren(...panels.map((panel) => figure(panel, bytes)));
}

function figure(panel: Panel, allBytes: number[]): HTMLElement {
  const caption = make("figcaption", "", make("b", "", panel.name), `: ${panel.trend}`);
  const rows = panel.runs.map(({ n, bytes, outcome }) => row("", [withCommas(n), bytes === null ? outcome : withCommas(bytes)]));
  const charts = allBytes.length > 0 ? [chart(panel, allBytes)] : [];
  return make("figure", "", ...charts, caption, table(["n", "peak live bytes"], rows));
}

function chart({ name, trend, runs }: Panel, allBytes: number[]): Element {
  const points = runs.filter((run) => run.bytes !== null);
  const sizes = runs.map((run) => run.n);
  const exponents = allBytes.map((bytes) => Math.floor(Math.log10(Math.max(bytes, 1))));
  const byteRange = [10 ** Math.min(...exponents), 10 ** (Math.max(...exponents) + 1)];

  return Plot.plot({
    width: WIDTH,
    height: HEIGHT,
    marginLeft: 48,
    marginBottom: 38,
    marginTop: 26,
    style: { fontSize: "12px" },
    ariaLabel: `Peak live bytes of ${name}: ${trend}`,
    x: { type: "log", label: "n", domain: [Math.min(...sizes) / 1.5, Math.max(...sizes) * 1.5], ticks: sizes, tickFormat: ".3~s" },
    y: { type: "log", label: "peak live bytes", domain: byteRange, grid: true, ticks: 4, tickFormat: "~s" },
    marks: [
      Plot.line(points, { x: "n", y: "bytes", stroke: "var(--blue)", strokeWidth: 2 }),
      Plot.dot(points, { x: "n", y: "bytes", fill: "var(--blue)" }),
    ],
  });
}

function withCommas(count: number): string {
  return count.toLocaleString("en");
}
