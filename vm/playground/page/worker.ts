// Runs the WebAssembly module off the page's thread, so that the page stays usable and can stop a run.
// src/host.rs is the other side.

import type { FromWorker, Reply, ToWorker } from "./protocol";

interface Exports {
  memory: WebAssembly.Memory;
  reserve(length: number): number;
  answer(): void;
}

let castvm: Exports | null = null;

function send(message: FromWorker): void {
  postMessage(message);
}

/** An address comes out of WebAssembly as a signed number. */
function bytesAt(address: number, length: number): Uint8Array {
  if (castvm === null) {
    throw new Error("the module has not started");
  }
  return new Uint8Array(castvm.memory.buffer, address >>> 0, length >>> 0);
}

function instantiate(module: WebAssembly.Module): Exports {
  const page = {
    post: (address: number, length: number) => send(JSON.parse(new TextDecoder().decode(bytesAt(address, length))) as Reply),
    milliseconds: () => performance.now(),
  };
  return new WebAssembly.Instance(module, { page }).exports as unknown as Exports;
}

/** JSON may spell half of a surrogate pair, but Rust's strings cannot hold one. */
function wellFormed(_key: string, value: unknown): unknown {
  return typeof value === "string" ? value.replace(/\p{Surrogate}/gu, "\uFFFD") : value;
}

addEventListener("message", ({ data: { module, request } }: MessageEvent<ToWorker>) => {
  try {
    castvm ??= instantiate(module);
    const bytes = new TextEncoder().encode(JSON.stringify(request, wellFormed));
    bytesAt(castvm.reserve(bytes.length), bytes.length).set(bytes);
    castvm.answer();
    send({ kind: "done" });
  } catch (cause) {
    // A trap leaves the module's memory in any state, so the next request starts afresh.
    castvm = null;
    send({ kind: "crashed", message: `The program is too large or too deep for this browser (${String(cause)}).` });
  }
});
