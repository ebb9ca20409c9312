// The page's end of an engine, which lives in a worker. Whatever the engine
// does, the page goes on: one that breaks or hangs is replaced, at the
// next call, by one that holds nothing.

import type { Answer, Methods, Request } from "./worker.ts";

const PATIENCE_MS = 30_000;

interface Pending {
  resolve(result: unknown): void;
  reject(error: Error): void;
}

export class EngineClient {
  #worker?: Worker;
  /** The worker answers in order. */
  #pending: Pending[] = [];
  #watchdog?: number;

  call<Name extends keyof Methods>(
    name: Name,
    ...args: Parameters<Methods[Name]>
  ): Promise<ReturnType<Methods[Name]>> {
    return new Promise((resolve, reject) => {
      this.#worker ??= this.#start();
      this.#worker.postMessage({ name, args } satisfies Request);
      if (this.#pending.push({ resolve, reject }) === 1) {
        this.#watch();
      }
    });
  }

  #start(): Worker {
    const worker = new Worker("worker.js", { type: "module" });
    worker.onerror = () => {
      this.#giveUp("The engine could not be loaded.");
    };
    worker.onmessage = ({ data }: MessageEvent<Answer>) => {
      if ("broken" in data) {
        this.#giveUp(data.broken);
        return;
      }
      const pending = this.#pending.shift();
      if ("refused" in data) {
        pending?.reject(new Error(data.refused));
      } else {
        pending?.resolve(data.result);
      }
      this.#watch();
    };
    return worker;
  }

  #watch(): void {
    clearTimeout(this.#watchdog);
    if (this.#pending.length > 0) {
      this.#watchdog = window.setTimeout(() => {
        this.#giveUp("The engine took too long, and was started again.");
      }, PATIENCE_MS);
    }
  }

  #giveUp(why: string): void {
    clearTimeout(this.#watchdog);
    this.#worker?.terminate();
    this.#worker = undefined;
    for (const pending of this.#pending.splice(0)) {
      pending.reject(new Error(why));
    }
  }
}
