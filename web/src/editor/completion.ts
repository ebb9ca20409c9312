// Completion for Mote. The library's names are read from the library itself.

import type {
  Completion,
  CompletionContext,
  CompletionResult,
} from "@codemirror/autocomplete";
import { syntaxTree } from "@codemirror/language";
import library from "../../../lib/std.mote";
import { MOTE_KEYWORDS } from "./languages.ts";

/** What the compiler knows by itself, written as the library would. */
const BUILT_IN = `
export fn print(values…)
export fn len(array or string) -> int
export fn bytes(count: int) -> [byte]
export fn abs(x)
export fn min(a, b)
export fn max(a, b)
export fn assert(condition: bool)
export fn exit(status: int)
export fn time.ms() -> int
`;

const EXPORTED = /^export (?:native )?(fn|const|error) ([\w.]+)([^{\n]*)/gm;
const DECLARED = /\b(fn|const|error|var|task|event|struct) +(\w+)()/g;

const TYPES: Partial<Record<string, string>> = {
  fn: "function",
  const: "constant",
  error: "constant",
  struct: "type",
};

function declarations(text: string, pattern: RegExp): Completion[] {
  return Array.from(
    text.matchAll(pattern),
    ([, kind = "", name = "", rest]) => ({
      label: name.replace(/^math\./, ""),
      type: TYPES[kind] ?? "variable",
      detail: kind === "fn" ? rest?.trim() : undefined,
    }),
  );
}

const ALWAYS: Completion[] = [
  ...declarations(library + BUILT_IN, EXPORTED),
  ...`${MOTE_KEYWORDS} rising falling change true false`
    .split(" ")
    .map((label) => ({ label, type: "keyword", boost: -1 })),
];

export function completeMote({
  state,
  pos,
  explicit,
}: CompletionContext): CompletionResult | null {
  const line = state.doc.lineAt(pos);
  const typed = /[\w.]*$/.exec(line.text.slice(0, pos - line.from).slice(-80));
  const word = typed?.[0] ?? "";
  const within = syntaxTree(state).resolveInner(pos, -1).name;
  if (!(explicit || /^[A-Za-z_]/.test(word)) || /comment|string/.test(within)) {
    return null;
  }
  const own = declarations(state.doc.toString(), DECLARED).filter(
    ({ label }) => label !== word,
  );
  return {
    from: pos - word.length,
    options: [...ALWAYS, ...own],
    validFor: /^[\w.]*$/,
  };
}
