// Joins the controls, the address, the editor and the runs.

import { type Link, readLink, writeLink } from "./address";
import { byId, make } from "./dom";
import { Editor } from "./editor";
import { EXAMPLES, FIRST, LEAK } from "./examples";
import { clearOutcomes, showExplanation, showOutcomes } from "./outcomes";
import { clearPlot, showPlot } from "./plot";
import type { Job, Reply, Request } from "./protocol";
import { Service } from "./service";

/** Browsers limit how often a page may change its address. */
const ADDRESS_PAUSE_MILLISECONDS = 300;

const menu = byId("examples", HTMLSelectElement);
const argumentsBox = byId("arguments", HTMLInputElement);
const inputBox = byId("input", HTMLTextAreaElement);
const sizeBox = byId("size", HTMLInputElement);
const stopButton = byId("stop", HTMLButtonElement);
const status = byId("status", HTMLElement);

const editor = new Editor(edited);
const runner = new Service();
let addressTimer = 0;
/** Whether the plot is of the present program, so that a link should show it too. */
let isPlotted = false;

function currentLink(): Link {
  return { ...editor.source, arguments: argumentsBox.value, input: inputBox.value, size: isPlotted ? sizeBox.value : "" };
}

function currentJob(): Job {
  const steps = byId("steps", HTMLSelectElement).value;
  return { source: editor.source, arguments: argumentsBox.value, input: inputBox.value, steps: steps === "" ? null : Number(steps) };
}

/** This is a task of its own, so a browser that refuses a very long address stops nothing else. */
function saveAddress(delay: number): void {
  clearTimeout(addressTimer);
  addressTimer = setTimeout(() => history.replaceState(null, "", writeLink(currentLink())), delay);
}

function edited(): void {
  isPlotted = false;
  menu.value = "";
  argumentsBox.disabled = editor.source.extension === "grift";
  document.body.classList.add("is-edited");
  saveAddress(ADDRESS_PAUSE_MILLISECONDS);
}

function hear(reply: Reply): void {
  if (reply.kind === "progress") {
    status.textContent = `${reply.text}…`;
  } else if (reply.kind === "outcomes") {
    showOutcomes(reply);
  } else if (reply.kind === "explanation") {
    showExplanation(reply);
  } else if (reply.kind === "measures") {
    showPlot(reply.panels);
  } else if (reply.kind === "refused") {
    byId("refusal", HTMLElement).textContent = reply.message;
  }
}

function setBusy(isBusy: boolean, words: string): void {
  // A button that is disabled while it has the focus would lose a keyboard's place.
  stopButton.setAttribute("aria-disabled", String(!isBusy));
  byId("results", HTMLElement).setAttribute("aria-busy", String(isBusy));
  status.textContent = words;
}

/** Stops any run that is under way, and carries out these requests in turn. */
async function start(...requests: Request[]): Promise<void> {
  runner.stop();
  if (document.body.classList.contains("is-edited")) {
    clearOutcomes();
    clearPlot();
    document.body.classList.remove("is-edited");
  }
  byId("refusal", HTMLElement).textContent = "";
  saveAddress(0);

  setBusy(true, "starting…");
  for (const request of requests) {
    if (!(await runner.ask(request, hear))) {
      return;
    }
  }
  // WebAssembly's memory never shrinks, so the worker is not kept.
  runner.stop();
  setBusy(false, "Done.");
}

function comparison(): Request {
  clearOutcomes();
  return { kind: "compare", job: currentJob() };
}

/** There is no request if the size is out of range. */
function measurement(): Request[] {
  if (!sizeBox.reportValidity()) {
    return [];
  }
  clearPlot();
  isPlotted = true;
  return [{ kind: "measure", job: currentJob(), size: sizeBox.valueAsNumber, mode: byId("mode", HTMLSelectElement).value }];
}

function open(link: Link): Promise<void> {
  argumentsBox.value = link.arguments;
  inputBox.value = link.input;
  editor.source = link;
  edited();
  if (link.size === "") {
    return start(comparison());
  }
  sizeBox.value = link.size;
  return start(comparison(), ...measurement());
}

function openAddress(): void {
  void open(readLink(location.hash) ?? FIRST);
}

function fillMenu(): void {
  for (const [label, examples] of Object.entries(EXAMPLES)) {
    const options = Object.keys(examples).map((title) => make("option", "", title));
    menu.append(Object.assign(make("optgroup", "", ...options), { label }));
  }
  menu.addEventListener("change", () => {
    const title = menu.value;
    const example = Object.values(EXAMPLES).find((group) => title in group)?.[title];
    if (example !== undefined) {
      void open(example);
      menu.value = title;
    }
  });
}

function stop(): void {
  if (stopButton.getAttribute("aria-disabled") === "false") {
    runner.stop();
    setBusy(false, "Stopped.");
  }
}

async function showLeak(): Promise<void> {
  await open({ ...LEAK, size: sizeBox.defaultValue });
  byId("memory", HTMLElement).scrollIntoView({ block: "nearest" });
}

fillMenu();
byId("run", HTMLElement).addEventListener("click", () => void start(comparison()));
byId("leak", HTMLElement).addEventListener("click", () => void showLeak());
stopButton.addEventListener("click", stop);
byId("measure", HTMLFormElement).addEventListener("submit", (event) => {
  event.preventDefault();
  void start(...measurement());
});
for (const box of [argumentsBox, inputBox]) {
  box.addEventListener("input", edited);
}
document.addEventListener("keydown", (event) => {
  if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) {
    void start(comparison());
  } else if (event.key === "Escape") {
    stop();
  }
});
addEventListener("hashchange", openAddress);
openAddress();
