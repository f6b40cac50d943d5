// One function's unguarded accesses under one lock share their suggestions, which are worked out once.
import type { Unguarded } from "../../src/checks/unguarded.js";
import { bodyAround, idOf } from "../../src/syntax/nodes.js";
import { append } from "../../src/syntax/tables.js";
import type { Suggestion } from "../engine/create-rule.js";
import { code, lockName } from "../engine/words.js";
import type { Project } from "./hoisting.js";
import { requireLock } from "./tags.js";
import { takeLock } from "./take-lock.js";

type Suggestions = Suggestion<"takeLock" | "addTag">[];

function suggestFor(project: Project, group: readonly Unguarded[]): Suggestions {
  const [first] = group;
  const lock = first?.need.locks[0];
  // A write under two locks needs both, and neither suggestion gives more than one.
  if (!lock || group.some(({ use }) => use.needs.length > 1)) return [];
  const tagging = requireLock(project.analysis, first, group);
  return [
    { messageId: "takeLock", data: { lock: lockName(lock) }, edits: takeLock(project, first, group) },
    { messageId: "addTag", data: { tag: code(tagging?.tag ?? "") }, edits: tagging?.edits },
  ];
}

export function guardingIn(project: Project, all: readonly Unguarded[]): { found: Unguarded; suggest: Suggestions }[] {
  const groups = new Map<string, Unguarded[]>();
  for (const found of all) append(groups, [idOf(bodyAround(found.chain.node)), found.need.locks[0]?.id].join(), found);
  return [...groups.values()].flatMap((group) => {
    const suggest = suggestFor(project, group);
    return group.map((found) => ({ found, suggest }));
  });
}
