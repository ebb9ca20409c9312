// The image as a chosen board would get it: its size, its RAM and its code.

import { element, make, setText } from "../dom.ts";
import type { Fit } from "../engine/api.ts";
import { counted } from "./problems.ts";

function gauge(label: string, used: number, room: number): HTMLElement {
  const meter = make("meter", { max: room, high: room * 0.9, value: used });
  return make("label", {}, label, meter);
}

export function showFit(fit: Fit): void {
  const { size, ram, room, elastic, problems, listing } = fit;
  const lines: HTMLElement[] = [];
  if (size !== undefined && ram !== undefined && room !== undefined) {
    const free = room - size - ram;
    lines.push(
      gauge(`Image: ${counted(size, "byte")}`, size, room),
      gauge(
        `RAM: ${counted(ram, "byte")}${elastic ? " or more" : ""}`,
        ram,
        room,
      ),
    );
    if (free >= 0) {
      const left = `${free.toLocaleString("en")} of ${counted(room, "byte")}`;
      lines.push(make("p", {}, `${left} left`));
    }
  }
  for (const { severity, message } of problems) {
    if (severity === "error") {
      lines.push(make("p", { className: "bad" }, message));
    }
  }
  element("fit").replaceChildren(...lines);
  setText(element("listing"), listing ?? "");
}
