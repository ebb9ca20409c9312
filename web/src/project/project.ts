// A project, and the versioned JSON in which it is stored, downloaded and
// shared. Every later release must read test/fixtures/project-1.json.

export const PROJECT_VERSION = 1;

/** The pins of the simulated board are numbered below this. */
export const PIN_COUNT = 64;
export const PART_LIMIT = 32;

export const PART_KINDS = [
  "led",
  "button",
  "potentiometer",
  "servo",
  "buzzer",
  "strip",
] as const;

export type PartKind = (typeof PART_KINDS)[number];

export interface Part {
  kind: PartKind;
  /** The strip has none, and ignores it. */
  pin: number;
}

/** Source text, or the bytes of a binary. */
export interface ProjectFile {
  name: string;
  contents: string | Uint8Array;
}

export interface Project {
  files: ProjectFile[];
  /** The name of the file that runs. The others are there to be imported. */
  main: string;
  parts: Part[];
}

export function defaultParts(): Part[] {
  return [
    { kind: "led", pin: 13 },
    { kind: "led", pin: 11 },
    { kind: "button", pin: 2 },
    { kind: "potentiometer", pin: 14 },
    { kind: "servo", pin: 9 },
    { kind: "buzzer", pin: 8 },
    { kind: "strip", pin: 0 },
  ];
}

export function projectOf(file: ProjectFile): Project {
  return { files: [file], main: file.name, parts: defaultParts() };
}

export function stemOf(name: string): string {
  return name.replace(/\.[^.]*$/, "");
}

export function toBase64(bytes: Uint8Array): string {
  return btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
}

export function fromBase64(text: string): Uint8Array<ArrayBuffer> {
  return Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
}

export function writeProject({ files, main, parts }: Project): string {
  return JSON.stringify({
    format: "mote-project",
    version: PROJECT_VERSION,
    main,
    files: files.map(({ name, contents }) =>
      typeof contents === "string"
        ? { name, text: contents }
        : { name, base64: toBase64(contents) },
    ),
    parts,
  });
}

function damaged(): Error {
  return new Error("This is not a Mote project, or it is damaged.");
}

function fieldsOf(value: unknown): Partial<Record<string, unknown>> {
  if (typeof value !== "object" || value === null) {
    throw damaged();
  }
  return value;
}

function readFile(value: unknown): ProjectFile {
  const { name, text, base64 } = fieldsOf(value);
  if (typeof name === "string" && typeof text === "string") {
    return { name, contents: text };
  }
  if (typeof name === "string" && typeof base64 === "string") {
    return { name, contents: fromBase64(base64) };
  }
  throw damaged();
}

function readPart(value: unknown): Part {
  const fields = fieldsOf(value);
  const kind = PART_KINDS.find((each) => each === fields.kind);
  const pin = typeof fields.pin === "number" ? fields.pin : -1;
  if (!kind || !Number.isInteger(pin) || pin < 0 || pin >= PIN_COUNT) {
    throw damaged();
  }
  return { kind, pin };
}

function readFields(json: string): Project | "newer" {
  const { format, version, main, files, parts } = fieldsOf(JSON.parse(json));
  if (format !== "mote-project" || typeof version !== "number") {
    throw damaged();
  }
  if (version > PROJECT_VERSION) {
    return "newer";
  }
  if (!Array.isArray(files) || !Array.isArray(parts)) {
    throw damaged();
  }
  const read = files.map(readFile);
  const names = new Set(read.map((file) => file.name));
  if (
    typeof main !== "string" ||
    !names.has(main) ||
    names.size !== read.length ||
    parts.length > PART_LIMIT
  ) {
    throw damaged();
  }
  return { files: read, main, parts: parts.map(readPart) };
}

/** Takes text from anywhere, and throws an error that a user can read. */
export function readProject(json: string): Project {
  let project;
  try {
    project = readFields(json);
  } catch {
    throw damaged();
  }
  if (project === "newer") {
    throw new Error("This project was saved by a newer Mote Studio.");
  }
  return project;
}
