// Holds that belong to no one call of a function, so that the function need not balance on each path.
import ts from "../typescript.cjs";
import type { Flow } from "../flow/environment.js";
import type { Claim } from "../locks/lock-uses.js";
import { isSame } from "../resolve/access-path.js";
import { bodyAround, contains, findAll, isSameCode, Kind, rootOf, some } from "../syntax/nodes.js";
import { loopAround, testsBefore } from "../syntax/uses.js";
import { dependsOnState } from "./pairs.js";

/** What a function counts both up and down. */
function countsIn(root: ts.Node): ts.Node[] {
  const steppedBy = (unary: ts.SyntaxKind, compound: ts.SyntaxKind): ts.Node[] =>
    findAll(root, ts.isExpression).flatMap((node) => {
      if (ts.isBinaryExpression(node)) return node.operatorToken.kind === compound ? node.left : [];
      const isStep = ts.isPrefixUnaryExpression(node) || ts.isPostfixUnaryExpression(node);
      return isStep && node.operator === unary ? node.operand : [];
    });
  const down = steppedBy(Kind.MinusMinusToken, Kind.MinusEqualsToken);
  return steppedBy(Kind.PlusPlusToken, Kind.PlusEqualsToken).filter((count) =>
    down.some((other) => isSameCode(count, other)),
  );
}

/** The first reader in takes the lock, and the last one out releases it. */
export function isHeldByCount({ events, graph }: Flow, { lock }: Claim): boolean {
  const sitesOf = (kind: "take" | "release"): ts.Node[] =>
    events.flatMap((event) =>
      event.kind === kind && isSame(event.hold.lock, lock)
        ? event.kind === "take"
          ? event.hold.site
          : event.node
        : [],
    );
  const [takes, releases] = [sitesOf("take"), sitesOf("release")];
  const sites = [...new Set([...takes, ...releases])];
  if (releases.length === 0 || !sites.every((site) => bodyAround(site) === graph.body && dependsOnState(site)))
    return false;
  return countsIn(rootOf(graph.body)).some((count) =>
    sites.every((site) => testsBefore(site).some((test) => some(test, (node) => isSameCode(node, count)))),
  );
}

/** One loop or one acquire takes a number of permits, and a later loop gives a number back. */
export function returnsPermits({ events }: Flow, { lock, traits }: Claim, release: ts.Node): boolean {
  const loop = traits.counting ? loopAround(release) : undefined;
  const takes = events.flatMap((event) =>
    event.kind === "take" && isSame(event.hold.lock, lock) ? event.hold.site : [],
  );
  const isWeighted = events.some(
    (event) => event.kind === "take" && isSame(event.hold.lock, lock) && (event.hold.traits.permits ?? 1) !== 1,
  );
  return (
    !!loop &&
    takes.length > 0 &&
    takes.every((take) => !contains(loop, take) && (isWeighted || !contains(loopAround(take) ?? loop, release)))
  );
}
