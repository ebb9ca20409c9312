// A link to a real board: carries bytes between a serial port and the C client,
// and runs that client's operations one at a time.

import { messageOf } from "./dom.ts";
import type { LinkState } from "./engine/api.ts";
import type { EngineClient } from "./engine/client.ts";

const BAUD_RATE = 115_200;
const TICK_MS = 25;
/** Several times what arrives while the page draws a frame. */
const BUFFER_SIZE = 16_384;

interface Listener {
  heard: (state: LinkState) => void;
  /** With a reason, unless it was asked for. */
  closed: (why?: string) => void;
}

export class Link {
  readonly #port: SerialPort;
  readonly #engine: EngineClient;
  readonly #listener: Listener;
  #reader?: ReadableStreamDefaultReader<Uint8Array>;
  #writer?: WritableStreamDefaultWriter<Uint8Array>;
  #ticker?: number;
  #open = false;
  #queue: Promise<unknown> = Promise.resolve();
  #ended?: (failure?: string) => void;

  constructor(port: SerialPort, engine: EngineClient, listener: Listener) {
    this.#port = port;
    this.#engine = engine;
    this.#listener = listener;
  }

  async open(): Promise<void> {
    await this.#port.open({ baudRate: BAUD_RATE, bufferSize: BUFFER_SIZE });
    this.#writer = this.#port.writable?.getWriter();
    this.#open = true;
    await this.operate(async () => {
      await this.#engine.call("linkConnect");
      this.#ticker = window.setInterval(() => void this.#feed(), TICK_MS);
      void this.#read();
    });
  }

  async close(why?: string): Promise<void> {
    if (!this.#open) {
      return;
    }
    this.#open = false;
    clearInterval(this.#ticker);
    this.#ended?.(why ?? "The board was disconnected.");
    // These fail on a port that has been unplugged, which is closed anyway.
    await Promise.allSettled([this.#reader?.cancel(), this.#writer?.abort()]);
    this.#reader?.releaseLock();
    this.#writer?.releaseLock();
    await Promise.allSettled([this.#port.close()]);
    this.#listener.closed(why);
  }

  /**
   * Waits its turn, calls `start`, and waits for the operation that it starts.
   * `collect` can fetch a result before the next one does away with it.
   */
  operate<Result>(
    start: () => Promise<unknown>,
    collect?: () => Promise<Result>,
  ): Promise<Result | undefined> {
    const done = this.#queue.then(async () => {
      await start();
      if (!this.#open) {
        throw new Error("The board was disconnected.");
      }
      const failure = await new Promise<string | undefined>((resolve) => {
        this.#ended = resolve;
        void this.#feed();
      });
      if (failure !== undefined) {
        throw new Error(failure);
      }
      return collect?.();
    });
    this.#queue = Promise.allSettled([done]);
    return done;
  }

  /** Noise, as from a board that resets, ends a stream but leaves a new one. */
  async #read(): Promise<void> {
    while (this.#open && this.#port.readable) {
      const reader = this.#port.readable.getReader();
      this.#reader = reader;
      try {
        for (;;) {
          const { value } = await reader.read();
          if (!value) {
            await this.close("The port was closed.");
            return;
          }
          await this.#feed(value);
        }
      } catch {
        reader.releaseLock();
      }
    }
    await this.close("The board was unplugged.");
  }

  async #feed(bytes: Uint8Array = new Uint8Array()): Promise<void> {
    try {
      const state = await this.#engine.call("linkFeed", bytes);
      if (!this.#open) {
        return;
      }
      this.#listener.heard(state);
      if (!state.busy && !state.board) {
        await this.close(state.failure ?? "The board does not answer.");
        return;
      }
      if (!state.busy) {
        this.#ended?.(state.failure);
        this.#ended = undefined;
      }
      if (state.send.length > 0) {
        await this.#writer?.write(state.send);
      }
    } catch (error) {
      await this.close(messageOf(error));
    }
  }
}
