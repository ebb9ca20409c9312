// The simulated board: its parts, and the pins that the user has put them on.

import { button, element, make, select, setText } from "../dom.ts";
import type { Drive, Outputs } from "../engine/api.ts";
import {
  type Part,
  PART_KINDS,
  PART_LIMIT,
  PIN_COUNT,
} from "../project/project.ts";
import { PART_TYPES, type PartView } from "./parts.ts";
import { Speaker } from "./speaker.ts";

/** The parts are scaled to fill one row, within these bounds. */
const ZOOM = { least: 0.62, most: 1.45 };
/** In pixels, before scaling: an average part, and the room around them all. */
const PART_WIDTH = 106;
const MARGIN = 90;

interface Listener {
  /** The parts have been changed in place. */
  rewired(): void;
  drive(pin: number, drive: Drive): void;
}

interface Mounted {
  part: Part;
  view: PartView;
  state: HTMLElement;
}

export class BoardView {
  readonly #listener: Listener;
  readonly #speaker = new Speaker();
  #parts: Part[] = [];
  #mounted: Mounted[] = [];

  constructor(listener: Listener) {
    this.#listener = listener;
    const menu = select("add-part");
    menu.append(
      ...PART_KINDS.map((kind) => new Option(PART_TYPES[kind].title, kind)),
    );
    menu.onchange = () => {
      const kind = PART_KINDS.find((each) => each === menu.value);
      menu.value = "";
      if (kind) {
        this.#rewire(() => this.#parts.push({ kind, pin: this.#freePin() }));
      }
    };
    const sound = button("sound");
    sound.onclick = () => {
      const on = sound.ariaPressed !== "true";
      sound.ariaPressed = String(on);
      this.#speaker[on ? "switchOn" : "switchOff"]();
    };
    new ResizeObserver(() => {
      this.#scale();
    }).observe(document.body);
    // Frames stop in a hidden tab, and would leave a note sounding.
    document.addEventListener("visibilitychange", () => {
      this.#speaker.play(0);
    });
  }

  mount(parts: Part[]): void {
    for (const { part, view } of this.#mounted) {
      if (view.drive) {
        this.#listener.drive(part.pin, "released");
      }
    }
    this.#parts = parts;
    this.#mounted = [];
    element("parts").replaceChildren(...parts.map((part) => this.#card(part)));
    select("add-part").disabled = parts.length >= PART_LIMIT;
    this.#scale();
    this.driveInputs();
  }

  /** Tells the listener what every input is doing. */
  driveInputs(): void {
    for (const { part, view } of this.#mounted) {
      if (view.drive) {
        this.#listener.drive(part.pin, view.drive());
      }
    }
  }

  show(outputs: Outputs, paused: boolean): void {
    let hz = 0;
    for (const { part, view, state } of this.#mounted) {
      setText(state, view.show(outputs, part.pin));
      if (part.kind === "buzzer" && !paused) {
        hz ||= outputs.pins[part.pin]?.hz ?? 0;
      }
    }
    this.#speaker.play(hz);
  }

  #scale(): void {
    const inRow = this.#parts.filter(({ kind }) => kind !== "strip").length;
    const wanted = Math.max(inRow, 6) * PART_WIDTH + MARGIN;
    const zoom = element("board").clientWidth / wanted;
    element("parts").style.setProperty(
      "--zoom",
      String(Math.min(Math.max(zoom, ZOOM.least), ZOOM.most)),
    );
  }

  #freePin(): number {
    let pin = 2;
    while (this.#parts.some((part) => part.pin === pin)) {
      pin++;
    }
    return pin;
  }

  #rewire(change: () => void): void {
    change();
    this.mount(this.#parts);
    this.#listener.rewired();
  }

  #pinMenu(part: Part, view: PartView): HTMLElement {
    const menu = make("select", {
      ariaLabel: `Pin of the ${PART_TYPES[part.kind].title}`,
    });
    for (let pin = 0; pin < PIN_COUNT; pin++) {
      menu.append(new Option(`pin ${pin}`, String(pin)));
    }
    menu.selectedIndex = part.pin;
    menu.onchange = () => {
      if (view.drive) {
        this.#listener.drive(part.pin, "released");
      }
      part.pin = menu.selectedIndex;
      this.driveInputs();
      this.#listener.rewired();
    };
    return menu;
  }

  #card(part: Part): HTMLElement {
    const type = PART_TYPES[part.kind];
    const ordinal = this.#mounted.filter(
      (each) => each.part.kind === part.kind,
    ).length;
    const view = type.build(ordinal, () => {
      this.#listener.drive(part.pin, view.drive?.() ?? "released");
    });
    const state = make("span", { className: "state" });
    this.#mounted.push({ part, view, state });
    const remove = make("button", {
      className: "remove",
      textContent: "×",
      ariaLabel: `Remove the ${type.title}`,
      onclick: () => {
        this.#rewire(() => this.#parts.splice(this.#parts.indexOf(part), 1));
        select("add-part").focus();
      },
    });
    return make(
      "div",
      { className: `part ${part.kind}`, role: "group", ariaLabel: type.title },
      make("div", { className: "picture" }, view.element),
      part.kind === "strip"
        ? make("span", { className: "label" }, "strip")
        : this.#pinMenu(part, view),
      state,
      remove,
    );
  }
}
