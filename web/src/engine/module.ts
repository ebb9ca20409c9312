// Loads the C code, and calls it as web/glue/call.h describes.

/** In characters. Of a flood between two frames, only the end is kept. */
const PRINTED_LIMIT = 20_000;

const WASI_SUCCESS = 0;
const WASI_BAD_DESCRIPTOR = 8;

/** The C code declined a call, and is none the worse for it. */
export class Refusal extends Error {}

type Argument = number | boolean | string | Uint8Array | null;

export class Module {
  #exports!: WebAssembly.Exports;
  #printed = "";
  #sent: Uint8Array[] = [];
  /** What libc was given for standard error: the reason for an exit. */
  #complaint = "";
  /** A character may be printed a byte at a time. */
  readonly #decoder = new TextDecoder();

  static async load(url: string): Promise<Module> {
    // Not streamed, since that needs the server to know the media type.
    const code = await (await fetch(url)).arrayBuffer();
    const module = new Module();
    const { instance } = await WebAssembly.instantiate(code, module.#imports());
    module.#exports = instance.exports;
    module.#invoke("_initialize");
    return module;
  }

  /** Frees the last call's memory. Several functions can share a call. */
  begin(): void {
    this.#invoke("begin");
  }

  /** A string is passed as a C string, and bytes as a pointer and a size. */
  call(name: string, ...args: Argument[]): unknown {
    const at = this.#invoke(name, ...args.flatMap((each) => this.#pass(each)));
    const memory = this.#bytes(at);
    const json = new TextDecoder().decode(
      memory.subarray(0, memory.indexOf(0)),
    );
    const reply: unknown = JSON.parse(json);
    if (reply instanceof Object && "refused" in reply) {
      throw new Refusal(String(reply.refused));
    }
    return reply;
  }

  takePrinted(): string {
    const printed = this.#printed.slice(-PRINTED_LIMIT);
    this.#printed = "";
    return printed;
  }

  takeSent(): Uint8Array {
    return Uint8Array.from(this.#sent.splice(0).flatMap((part) => [...part]));
  }

  #invoke(name: string, ...args: number[]): number {
    const exported = this.#exports[name] as (...args: number[]) => number;
    return exported(...args) >>> 0;
  }

  /** The view goes stale when the memory grows. */
  #bytes(at: number, size?: number): Uint8Array {
    const { buffer } = this.#exports.memory as WebAssembly.Memory;
    return new Uint8Array(buffer, at, size);
  }

  #pass(value: Argument): number[] {
    if (typeof value === "string") {
      return this.#pass(new TextEncoder().encode(value)).slice(0, 1);
    }
    if (value instanceof Uint8Array) {
      const at = this.#invoke("reserve", value.length);
      this.#bytes(at).set(value);
      return [at, value.length];
    }
    return [Number(value)];
  }

  #print(at: number, size: number): void {
    const bytes = this.#bytes(at, size);
    this.#printed += this.#decoder.decode(bytes, { stream: true });
    if (this.#printed.length > 2 * PRINTED_LIMIT) {
      this.#printed = this.#printed.slice(-PRINTED_LIMIT);
    }
  }

  #write(vectors: number, count: number, writtenAt: number): number {
    const view = new DataView(this.#bytes(0).buffer);
    let written = 0;
    for (let at = vectors; at < vectors + 8 * count; at += 8) {
      const size = view.getUint32(at + 4, true);
      const bytes = this.#bytes(view.getUint32(at, true), size);
      this.#complaint += new TextDecoder().decode(bytes);
      written += size;
    }
    view.setUint32(writtenAt, written, true);
    return WASI_SUCCESS;
  }

  #imports(): WebAssembly.Imports {
    return {
      page: {
        print: (at: number, size: number) => {
          this.#print(at, size);
        },
        send: (at: number, size: number) =>
          this.#sent.push(this.#bytes(at, size).slice()),
      },
      wasi_snapshot_preview1: {
        fd_write: (_file: number, vectors: number, count: number, at: number) =>
          this.#write(vectors, count, at),
        fd_seek: () => WASI_BAD_DESCRIPTOR,
        fd_close: () => WASI_BAD_DESCRIPTOR,
        proc_exit: () => {
          throw new Error(this.#complaint.trim());
        },
      },
    };
  }
}
