// A real board. $BOARD is the TCP address of an emulated firmware's UART, and
// stands in for the serial port.

import assert from "node:assert/strict";
import { once } from "node:events";
import { connect, type Socket } from "node:net";
import type { Page } from "playwright-core";
import { linkTo, type Studio, studioTest, until } from "./harness.ts";

/** What the page and the test give each other. */
interface Bridge {
  openPort(): Promise<void>;
  closePort(): Promise<void>;
  toBoard(bytes: number[]): Promise<void>;
  fromBoard(bytes: number[]): void;
  unplug(): void;
}

/** Runs in the page. */
function fakeSerial(): void {
  const bridge = window as unknown as Bridge;
  const port = {
    readable: null as ReadableStream | null,
    writable: null as WritableStream | null,
    async open() {
      port.readable = new ReadableStream({
        start(stream) {
          bridge.fromBoard = (bytes) => {
            stream.enqueue(Uint8Array.from(bytes));
          };
          bridge.unplug = () => {
            port.readable = null;
            stream.error(new DOMException("lost", "NetworkError"));
          };
        },
      });
      port.writable = new WritableStream({
        write: (bytes: Uint8Array) => bridge.toBoard([...bytes]),
      });
      await bridge.openPort();
    },
    // A real port refuses to close while a stream is in use.
    close: () =>
      port.readable?.locked || port.writable?.locked
        ? Promise.reject(new TypeError("locked"))
        : bridge.closePort(),
  };
  Object.defineProperty(navigator, "serial", {
    value: { requestPort: () => Promise.resolve(port) },
  });
}

async function bridgeToBoard(page: Page): Promise<void> {
  assert(process.env.BOARD, "BOARD is not set");
  const { hostname, port } = new URL(process.env.BOARD);
  let uart: Socket | undefined;
  await page.exposeFunction("openPort", async () => {
    assert(!uart, "the port is open already");
    uart = connect({ host: hostname, port: Number(port), noDelay: true });
    uart.on("data", (bytes) => {
      page
        .evaluate(
          (sent) => {
            (window as unknown as Bridge).fromBoard(sent);
          },
          [...bytes],
        )
        .catch(() => undefined); // the page has let go of the port
    });
    await once(uart, "connect");
  });
  const close = () => {
    uart?.destroy();
    uart = undefined;
  };
  await page.exposeFunction("closePort", close);
  await page.exposeFunction("toBoard", (bytes: number[]) => {
    uart?.write(Buffer.from(bytes));
  });
  page.on("close", close);
  await page.addInitScript(fakeSerial);
}

async function connectTo(studio: Studio): Promise<void> {
  await studio.click("Connect");
  await studio.shows("#device-status", /Connected to microbit/);
}

const TABLE = "#device-variables";

function counter(greeting: string): string {
  return `var count = 0
task tick every 20ms { count += 1 }
when count < 0 { print(1 / int(count > 0)) }
print("${greeting}", input.line())`;
}

studioTest(
  "a push reaches the emulated firmware",
  async (studio) => {
    await studio.open({ "counter.mote": counter("hello") });
    await studio.shows("#files", /counter/);
    await studio.tab("Real board");
    await connectTo(studio);
    await studio.click("Push");
    await studio.shows("#device-status", /counter: running/);
    await studio.page.getByLabel("Input for the board").fill("board");
    await studio.page.keyboard.press("Enter");
    await studio.shows("#device-output", /hello board\n/);

    const count = () => studio.number("count", TABLE);
    await studio.set("count", "1000000", TABLE);
    await until(count, (now) => now > 1_000_000);
    await studio.page.getByLabel("Push each edit").check();
    await studio.type(counter("edited"));
    await studio.shows("#device-output", /Updated counter/);
    const kept = await until(count, (now) => now > 1_000_000);
    await until(count, (now) => now > kept);

    await studio.set("count", "-1000000", TABLE);
    await studio.shows("#device-output", /counter.mote:3:.*DivideByZero/);
    await studio.shows(".fault-line", /^when/);
    await studio.click("Save");
    await studio.shows("#device-output", /Saved counter/);

    // A link that arrives while edits are being pushed stays off the board.
    await studio.page.goto(
      linkTo(
        '{"format": "mote-project", "version": 1, "main": "theirs.mote", ' +
          '"files": [{"name": "theirs.mote", "text": "print(7)"}], "parts": []}',
      ),
    );
    await studio.shows("#output", /^7/);
    await studio.type("print(8)");
    await studio.shows("#output", /^8/);
    await studio.click("Stop");
    await studio.shows("#device-status", /microbit\. counter: stopped\.$/);

    await studio.click("Disconnect");
    await connectTo(studio);
    await studio.page.evaluate(() => {
      (window as unknown as Bridge).unplug();
    });
    await studio.shows("#device-output", /unplugged/);
    await connectTo(studio);
  },
  { prepare: bridgeToBoard },
);

studioTest(
  "a browser without Web Serial says so",
  async (studio) => {
    await studio.tab("Real board");
    await studio.shows("#device-status", /no Web Serial/);
    assert(await studio.page.locator("#connect").isDisabled());
  },
  {
    prepare: (page) =>
      page.addInitScript(() => {
        Reflect.deleteProperty(Navigator.prototype, "serial");
      }),
  },
);
