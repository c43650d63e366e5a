// A worker that answers requests in turn, and that can be stopped at any moment.

import type { FromWorker, Reply, Request, ToWorker } from "./protocol";

/** The bytes are fetched first, since streaming needs a file server that knows WebAssembly's media type. */
async function load(): Promise<WebAssembly.Module> {
  const response = await fetch("castvm.wasm");
  if (!response.ok) {
    throw new Error(`status ${response.status}`);
  }
  return WebAssembly.compile(await response.arrayBuffer());
}

const loading = load();

interface Asked {
  hear: (reply: Reply) => void;
  /** `isWhole` is false if the request was stopped. */
  end: (isWhole: boolean) => void;
}

export class Service {
  private worker: Worker | null = null;
  /** The requests that have not ended, oldest first. */
  private asked: Asked[] = [];

  /** Gives each reply to `hear`, and then says whether the request was left to end. A failure is a `refused` reply. */
  ask(request: Request, hear: (reply: Reply) => void): Promise<boolean> {
    return new Promise((end) => {
      const asked = { hear, end };
      this.asked.push(asked);
      loading.then(
        (module) => {
          if (this.asked.includes(asked)) {
            this.started().postMessage({ module, request } satisfies ToWorker);
          }
        },
        (cause: unknown) => this.fail(`castvm.wasm could not be loaded (${String(cause)}). The page needs a file server.`),
      );
    });
  }

  /** Ends every request, and gives the worker's memory back. */
  stop(): void {
    this.worker?.terminate();
    this.worker = null;
    for (const { end } of this.asked.splice(0)) {
      end(false);
    }
  }

  private started(): Worker {
    if (this.worker === null) {
      const worker = new Worker("worker.js");
      worker.addEventListener("message", ({ data }: MessageEvent<FromWorker>) => {
        if (worker === this.worker) {
          this.receive(data);
        }
      });
      worker.addEventListener("error", () => this.fail("worker.js could not be started."));
      this.worker = worker;
    }
    return this.worker;
  }

  private receive(message: FromWorker): void {
    if (message.kind === "done") {
      this.asked.shift()?.end(true);
    } else if (message.kind === "crashed") {
      this.asked[0]?.hear({ kind: "refused", message: message.message });
      this.asked.shift()?.end(true);
    } else {
      this.asked[0]?.hear(message);
    }
  }

  private fail(message: string): void {
    for (const { hear, end } of this.asked.splice(0)) {
      hear({ kind: "refused", message });
      end(true);
    }
    this.stop();
  }
}
