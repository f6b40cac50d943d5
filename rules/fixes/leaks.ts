// Chooses among the ways to stop a leak.
import type { Leak } from "../../src/checks/leaks.js";
import { releasesOf } from "../../src/checks/manual-sections.js";
import { acquireAt } from "../../src/checks/section-syntax.js";
import { isCall } from "../../src/syntax/nodes.js";
import type { Suggestion } from "../engine/create-rule.js";
import type { Project } from "./hoisting.js";
import { moveTryUp, tryAfter, wrapInTry } from "./try-finally.js";
import { bindWithUsing } from "./using.js";

type Id = "useUsing" | "wrapInTry" | "moveTry" | "moveTryWithCatch";

export function stopLeak(project: Project, { kind, site, claim }: Leak): Suggestion<Id>[] {
  const isOwn = kind === "exit" || kind === "never" || kind === "next turn";
  const acquire = isOwn && isCall(site) ? acquireAt(site) : undefined;
  const releases = acquire && releasesOf(project.analysis, site);
  if (!releases) return [];
  const attempt = tryAfter(acquire, releases);
  const moved = attempt && moveTryUp(project, acquire, claim, attempt);
  return [
    { messageId: "useUsing", edits: bindWithUsing(project, acquire, claim, releases) },
    moved
      ? { messageId: attempt.catchClause ? "moveTryWithCatch" : "moveTry", edits: moved }
      : { messageId: "wrapInTry", edits: wrapInTry(project, acquire, claim, releases) },
  ];
}
