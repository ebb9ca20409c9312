// What a program prints, and the line that the user types to it.

import { element, input, make, onSubmit } from "../dom.ts";

/** In characters. Older output scrolls away for good. */
const KEPT = 20_000;

export class ConsoleView {
  readonly #log: HTMLElement;
  #length = 0;

  /** The page has elements `ID`, `ID-form` and `ID-line`. */
  constructor(id: string, send: (line: string) => void) {
    this.#log = element(id);
    const line = input(`${id}-line`);
    onSubmit(`${id}-form`, () => {
      this.write(`${line.value}\n`, "typed");
      send(line.value);
      line.value = "";
    });
  }

  clear(): void {
    this.#log.replaceChildren();
    this.#length = 0;
  }

  write(text: string, className: "printed" | "typed" | "fault" | "note"): void {
    if (text === "") {
      return;
    }
    const log = this.#log;
    const following = log.scrollTop + log.clientHeight > log.scrollHeight - 24;
    const ours = className === "fault" || className === "note";
    const midLine = log.lastChild?.textContent?.endsWith("\n") === false;
    const kept = (ours && midLine ? "\n" : "") + text.slice(-KEPT);
    log.append(make("span", { className }, kept));
    this.#length += kept.length;
    while (this.#length > KEPT && log.childNodes.length > 1) {
      this.#length -= log.firstChild?.textContent?.length ?? 0;
      log.firstChild?.remove();
    }
    if (following) {
      log.scrollTop = log.scrollHeight;
    }
  }
}
