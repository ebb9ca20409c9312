// A table of a program's variables, which can be changed and plotted.

import { attempt, element, make, setText } from "../dom.ts";
import type { Variable } from "../engine/api.ts";
import { SERIES_COLOURS, type Trace } from "./plot.ts";

/** The first few variables that change are plotted unasked. */
const PLOTTED_UNASKED = 3;

interface Row {
  field: HTMLInputElement;
  /** Present if it can be plotted. */
  box?: HTMLInputElement;
  /** Whether the field holds what the user typed, and must be left alone. */
  typed: boolean;
}

type Setter = (name: string, value: string) => Promise<void>;

export class VariablesView {
  readonly #holder: HTMLElement;
  readonly #set: Setter;
  readonly #plots: boolean;
  /** What to plot and what not, which outlasts an edit. */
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
      this.#choices.get(name) ? [[name, index % SERIES_COLOURS]] : [],
    );
  }

  forgetChoices(): void {
    this.#choices.clear();
    this.#shape = undefined;
  }

  show(variables: Variable[]): void {
    const shape = variables.map(({ name, type }) => `${name} ${type}`).join();
    if (shape !== this.#shape) {
      this.#shape = shape;
      this.#build(variables);
    }
    variables.forEach(({ name, value }, index) => {
      const row = this.#rows[index];
      if (row && !row.typed && row.field.value !== value) {
        if (row.box && row.field.value !== "") {
          this.#offerToPlot(name, row.box);
        }
        row.field.value = value;
        if (row.field === document.activeElement) {
          row.field.select();
        }
      }
    });
  }

  #offerToPlot(name: string, box: HTMLInputElement): void {
    if (!this.#choices.has(name) && this.traces.length < PLOTTED_UNASKED) {
      this.#choices.set(name, true);
      box.checked = true;
    }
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

  #plotSwitch(name: string): HTMLInputElement | undefined {
    const index = this.#numeric.indexOf(name);
    if (index < 0 || !this.#plots) {
      return undefined;
    }
    const box = make("input", {
      type: "checkbox",
      ariaLabel: `Plot ${name}`,
      checked: this.#choices.get(name) ?? false,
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
    const row = { field, box: this.#plotSwitch(name), typed: false };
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
      row.box ?? make("span"),
      make("span", { className: "name", title: name }, name),
      field,
    );
  }
}
