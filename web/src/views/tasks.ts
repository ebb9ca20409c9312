// The table of a program's tasks and their states.

import { element, make } from "../dom.ts";
import type { Frame } from "../engine/api.ts";

let shown = "";

export function showTasks(tasks: Frame["tasks"]): void {
  const now = JSON.stringify(tasks);
  if (now === shown) {
    return;
  }
  shown = now;
  element("tasks").replaceChildren(
    ...tasks.map(({ name, state }) =>
      make(
        "div",
        { className: "row" },
        make("span", { className: `dot ${state}` }),
        make("span", { className: "name", title: name }, name),
        make("span", { className: "state" }, state),
      ),
    ),
  );
}
