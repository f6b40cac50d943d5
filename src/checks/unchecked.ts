// Finds code that goes on as if it held a lock that it has only asked for.
import ts from "../typescript.cjs";
import { isNeverTested } from "../flow/results.js";
import type { Claim } from "../locks/lock-uses.js";
import type { Origin } from "../resolve/origins.js";
import type { Analysis } from "../summaries/analysis.js";
import { bodyAround, isFn, parametersOf, unwrap } from "../syntax/nodes.js";
import { uniqueBy } from "../syntax/tables.js";
import { isVoided } from "../syntax/uses.js";

export interface Unchecked {
  kind: "unawaited" | "ignored" | "ignored grant";
  site: ts.Node;
  claim: Claim;
}

export function uncheckedIn(analysis: Analysis, file: ts.SourceFile): Unchecked[] {
  const acquires = analysis.sections.bodiesIn(file).flatMap((body): Unchecked[] => {
    const solved = analysis.flows.solved(body);
    const events = solved?.flow.events ?? [];
    // `void lock.acquire()` takes a free lock for someone else to release, as does an acquire in a constructor.
    const isMeant = (site: ts.Node): boolean =>
      (isVoided(site) || ts.isConstructorDeclaration(bodyAround(site))) &&
      !events.some((event) => event.kind === "unawaited" && event.hold.site === site);
    const unawaited = solved?.unawaited.filter(({ site }) => !isMeant(site)) ?? [];
    return [
      ...unawaited.map((hold): Unchecked => ({ kind: "unawaited", site: hold.site, claim: hold })),
      ...events.flatMap((event): Unchecked[] =>
        event.kind === "unchecked" ? [{ kind: "ignored", site: event.hold.site, claim: event.hold }] : [],
      ),
    ];
  });
  const sections = analysis.sections.callsIn(file).flatMap((call): Unchecked[] => {
    const use = analysis.uses.at(call);
    const [claim, callback] = [use?.claims[0], use?.callback && unwrap(use.callback)];
    // Only a try-lock calls its section without the lock. A timed one gives up instead.
    if (use?.fails !== "empty" || use.waits !== "never" || !claim || !callback) return [];
    const { values, isComplete } = analysis.pointsTo.of(callback);
    const ignores = ({ node }: Origin): boolean =>
      isFn(node) && isNeverTested(parametersOf(node)[0]) && !parametersOf(node)[0]?.dotDotDotToken;
    return isComplete && values.length > 0 && values.every(ignores)
      ? [{ kind: "ignored grant", site: call, claim }]
      : [];
  });
  return uniqueBy([...acquires, ...sections], ({ site }) => site);
}
