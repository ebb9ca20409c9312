// The projects that this browser keeps. Each has a key of its own, so that two
// tabs never write over each other's, and one that cannot be read is left as it
// is. Settings are kept beside them.

import { type Project, readProject, writeProject } from "./project.ts";

const PROJECT_PREFIX = "mote.project.";

/** Storage that is switched off throws when it is so much as named. */
function storage(): Storage | undefined {
  try {
    return localStorage;
  } catch {
    return undefined;
  }
}

/** Ids sort by age. */
export function newProjectId(): string {
  return Date.now().toString(36) + Math.random().toString(36).slice(2, 8);
}

export function loadProject(id: string): Project {
  const json = storage()?.getItem(PROJECT_PREFIX + id);
  if (typeof json !== "string") {
    throw new Error("That project is no longer in this browser.");
  }
  return readProject(json);
}

/** Returns false if the browser will not keep it. */
export function saveProject(id: string, project: Project): boolean {
  try {
    localStorage.setItem(PROJECT_PREFIX + id, writeProject(project));
    return true;
  } catch {
    return false;
  }
}

export function deleteProject(id: string): void {
  storage()?.removeItem(PROJECT_PREFIX + id);
}

function titleOf(id: string): string {
  try {
    return loadProject(id).main;
  } catch {
    return "(cannot be read)";
  }
}

/** Oldest first. Those with the same name are numbered. */
export function listProjects(): { id: string; title: string }[] {
  const seen = new Map<string, number>();
  return Object.keys(storage() ?? {})
    .filter((key) => key.startsWith(PROJECT_PREFIX))
    .sort()
    .map((key) => {
      const id = key.slice(PROJECT_PREFIX.length);
      const name = titleOf(id);
      const count = (seen.get(name) ?? 0) + 1;
      seen.set(name, count);
      return { id, title: count > 1 ? `${name} (${count})` : name };
    });
}

/** Calls back when another tab changes a project, or all of them. */
export function watchProjects(changed: (id: string | null) => void): void {
  addEventListener("storage", ({ key }) => {
    if (key === null || key.startsWith(PROJECT_PREFIX)) {
      changed(key?.slice(PROJECT_PREFIX.length) ?? null);
    }
  });
}

type Setting = "open" | "theme" | "board";

export function setting(name: Setting): string | null {
  return storage()?.getItem(`mote.${name}`) ?? null;
}

export function remember(name: Setting, value: string): void {
  try {
    localStorage.setItem(`mote.${name}`, value);
  } catch {
    // A setting is not worth a warning.
  }
}
