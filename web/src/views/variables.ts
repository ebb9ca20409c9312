// A table of a program's variables, which can be changed and plotted.

import { attempt, element, make, setText } from "../dom.ts";
import type { Variable } from "../engine/api.ts";
import { SERIES_COLOURS, type Trace } from "./plot.ts";

const PLOTTED_AT_FIRST = 2;

interface Row {
  field: HTMLInputElement;
  /** Whether the field holds what the user typed, and must be left alone. */
  typed: boolean;
}

type Setter = (name: string, value: string) => Promise<void>;

export class VariablesView {
  readonly #holder: HTMLElement;
  readonly #set: Setter;
  readonly #plots: boolean;
  /** The user's choices of what to plot, which outlast an edit. */
  readonly #choices = new Map<string, boolean>();
  #numeric: string[] = [];
  #rows: Row[] = [];
  #shape?: string;

  constructor(id: string, set: Setter, plots: boolean) {
    this.#holder = element(id);
    this.#set = set;
    this.#plots = plots;
  }

  get traces(): Trace[] {
    return this.#numeric.flatMap((name, index): Trace[] =>
      this.#isPlotted(name) ? [[name, index % SERIES_COLOURS]] : [],
    );
  }

  show(variables: Variable[]): void {
    const shape = variables.map(({ name, type }) => `${name} ${type}`).join();
    if (shape !== this.#shape) {
      this.#shape = shape;
      this.#build(variables);
    }
    variables.forEach(({ value }, index) => {
      const row = this.#rows[index];
      if (row && !row.typed && row.field.value !== value) {
        row.field.value = value;
        if (row.field === document.activeElement) {
          row.field.select();
        }
      }
    });
  }

  #isPlotted(name: string): boolean {
    return (
      this.#choices.get(name) ?? this.#numeric.indexOf(name) < PLOTTED_AT_FIRST
    );
  }

  #build(variables: Variable[]): void {
    this.#numeric = variables
      .filter(({ numeric }) => numeric)
      .map(({ name }) => name);
    this.#rows = [];
    this.#holder.replaceChildren(...variables.map((each) => this.#row(each)));
    if (variables.length === 0) {
      setText(this.#holder, "None");
    }
  }

  #plotSwitch(name: string): HTMLElement {
    const index = this.#numeric.indexOf(name);
    if (index < 0 || !this.#plots) {
      return make("span");
    }
    const box = make("input", {
      type: "checkbox",
      ariaLabel: `Plot ${name}`,
      checked: this.#isPlotted(name),
      onchange: () => this.#choices.set(name, box.checked),
    });
    box.style.accentColor = `var(--series-${index % SERIES_COLOURS})`;
    return box;
  }

  #row({ name, writable }: Variable): HTMLElement {
    const field = make("input", {
      ariaLabel: `Value of ${name}`,
      readOnly: !writable,
      spellcheck: false,
    });
    const row = { field, typed: false };
    this.#rows.push(row);
    field.onfocus = () => {
      field.select();
    };
    field.oninput = () => (row.typed = true);
    field.onblur = () => (row.typed = false);
    field.onkeydown = ({ key }) => {
      if (key === "Enter" && row.typed) {
        attempt(() => this.#set(name, field.value));
      }
      row.typed &&= key !== "Enter" && key !== "Escape";
    };
    return make(
      "div",
      { className: "row" },
      this.#plotSwitch(name),
      make("span", { className: "name", title: name }, name),
      field,
    );
  }
}
