// Finds a task that waits for a lock which it holds itself. Both must be the same object, not just of one class.
import type ts from "typescript";
import { isSame, isVague, rootsOf, startsWith } from "../locks/paths.js";
import type { Analysis } from "../program/analysis.js";
import { byChain } from "../program/chains.js";
import type { Nesting } from "../program/nestings.js";
import { bodyAround, contains } from "../syntax/nodes.js";
import { writesTo } from "../syntax/scopes.js";
import { uniqueBy } from "../syntax/tables.js";

export interface ReEntry extends Nesting {
  kind: "again" | "upgrade" | "read again" | "excluded";
}

function kindOf({ holder, reached }: Nesting): ReEntry["kind"] | undefined {
  if (reached.kind === "excludes")
    return isSame(holder.lock, reached.lock) || (startsWith(holder.lock, reached.lock) && reached.lock.steps.length > 0)
      ? "excluded"
      : undefined;
  const traits = [holder.traits, reached.traits];
  if (!isSame(holder.lock, reached.lock) || reached.waits === "never" || reached.checked) return undefined;
  // A variable that is given a new value in between names another lock.
  if (traits.some(({ counting, reentrant }) => !!counting || !!reentrant) || isReassigned(holder)) return undefined;
  if (holder.mode === "exclusive") return "again";
  if (reached.mode === "exclusive") return "upgrade";
  return traits.some(({ sharedReentrant }) => sharedReentrant) ? undefined : "read again";
}

function isReassigned({ lock }: Nesting["holder"]): boolean {
  return (
    isVague(lock) && rootsOf(lock).some((root) => root.kind === "variable" && writesTo(root.declaration).length > 0)
  );
}

/** A hold that a callee or an earlier turn of the loop failed to release is a leak, and that is the cause. */
function followsLeak({ flows }: Analysis, { call, holder }: Nesting): boolean {
  const events = flows.solved(bodyAround(holder.site))?.flow.events ?? [];
  const releases = events.flatMap((event) =>
    event.kind === "release" && event.hold.site === holder.site ? event.node : [],
  );
  return events.some((event) => {
    if (event.kind === "take")
      return event.hold.site === holder.site && event.hold.status === "leaked" && releases.length === 0;
    return (
      event.kind === "carried" &&
      event.hold.site === call &&
      holder.site === call &&
      (!event.again || releases.some((node) => contains(event.loop, node)))
    );
  });
}

export function reEntriesIn(analysis: Analysis, file: ts.SourceFile): ReEntry[] {
  const all = analysis.nestings.in(file).flatMap((nesting): ReEntry[] => {
    const kind = kindOf(nesting);
    if (!kind) return [];
    return followsLeak(analysis, nesting) ? [] : [{ ...nesting, kind }];
  });
  return uniqueBy(
    all.sort((a, b) => byChain(a.reached.chain, b.reached.chain)),
    ({ call }) => call,
  );
}
