// Makes a release run only when its lock is held.
import ts from "../../src/typescript.cjs";
import { holdsTakenIn } from "../../src/checks/manual-sections.js";
import type { Unmatched } from "../../src/checks/releases.js";
import { acquireAt, holdsStatements, isWithin, statementOf } from "../../src/checks/section-syntax.js";
import { isSame } from "../../src/resolve/access-path.js";
import type { Analysis } from "../../src/summaries/analysis.js";
import { contains, isCall } from "../../src/syntax/nodes.js";
import type { Edit } from "../engine/create-rule.js";
import type { Project } from "./hoisting.js";
import { layoutAt } from "./layout.js";
import { canJoin, mentions, namesDeclaredBy } from "./scope.js";
import { isLastOf, tryAround } from "./try-finally.js";

function tryEndedBy(release: ts.Node | undefined): (ts.TryStatement & { finallyBlock: ts.Block }) | undefined {
  const attempt = release?.parent.parent;
  const isIt = attempt && ts.isTryStatement(attempt) && attempt.finallyBlock === release.parent;
  return isIt ? (attempt as ts.TryStatement & { finallyBlock: ts.Block }) : undefined;
}

/** A `catch`, and other clean-up, go on covering the acquire: the release then gets a `try` of its own. */
export function moveAcquireOut(project: Project, { kind, node, claim, body }: Unmatched): Edit[] | undefined {
  const { analysis } = project;
  const release = statementOf(node);
  const attempt = tryEndedBy(release);
  if ((kind !== "failed" && kind !== "not always") || !release || !attempt) return undefined;
  const { tryBlock, catchClause, finallyBlock } = attempt;
  const [hold, second] = holdsTakenIn(analysis, body).filter(
    ({ lock, site }) => isSame(lock, claim.lock) && contains(tryBlock, site),
  );
  const acquire = hold && !second && isCall(hold.site) ? acquireAt(hold.site) : undefined;
  const [first] = acquire?.rest ?? [];
  if (!acquire || first?.parent !== tryBlock || finallyBlock.statements[0] !== release) return undefined;
  if (analysis.uses.at(acquire.call)?.fails === "empty" && !acquire.check) return undefined;
  const layout = layoutAt(attempt);
  const [indent, inner] = [layout.indentOf(attempt), layout.indentOf(first)];
  const leading = tryBlock.statements.filter(({ end }) => end <= first.pos);
  const isAlone = finallyBlock.statements.length === 1;
  if (!catchClause && isAlone) {
    if (!holdsStatements(attempt.parent) || !canJoin(leading, attempt.parent, [tryBlock])) return undefined;
    const span = { pos: layout.insideOf(tryBlock).pos, end: layout.startOf(first) };
    const text = layout.moved(span, inner, indent).trim() + layout.line(indent);
    return [
      { pos: attempt.getStart(), end: attempt.getStart(), text },
      { ...span, text: "" },
    ];
  }
  const handlers = [...(catchClause ? [catchClause] : []), finallyBlock];
  const needsLock = analysis.guarded.uses().some((use) => isWithin(handlers, use.node));
  if (needsLock || namesDeclaredBy(tryBlock.statements).some(({ text }) => mentions(release, text))) return undefined;
  const gone = isAlone ? { pos: (catchClause ?? tryBlock).end, end: attempt.end } : layout.spanOf(release);
  const lines =
    layout.commentLines(attempt, gone, inner + layout.unit) + layout.line(inner + layout.unit) + release.getText();
  const text = tryAround(project, acquire.rest, lines, []);
  return text === undefined
    ? undefined
    : [
        { ...layout.spanOf(first, acquire.rest.at(-1)), text },
        { ...gone, text: "" },
      ];
}

/** The later of two releases, if no path needs it. Otherwise the earlier, if a `finally` follows it at once. */
export function removeRelease(analysis: Analysis, found: Unmatched): { node: ts.Node; edits: Edit[] } | undefined {
  if (found.kind !== "twice") return undefined;
  const { node, body, ending } = found;
  const events = analysis.flows.solved(body)?.flow.events ?? [];
  const isNeeded = events.some((event) => event.kind === "release" && event.node === node);
  const [earlier, later] = [statementOf(ending.node), statementOf(node)];
  // A function of the program that releases may do more than that.
  const isBare = (call: ts.Node): boolean => isCall(call) && !analysis.summaryAt(call).effect();
  if (!isNeeded) return later && isBare(node) ? { node, edits: [layoutAt(node).remove(later)] } : undefined;
  const attempt = tryEndedBy(later);
  const block = [attempt?.tryBlock, attempt?.catchClause?.block].find(
    (one) => one && earlier && contains(one, earlier),
  );
  const others = events.some(
    (event) =>
      (event.kind === "unheld" || event.kind === "again") && event.node === node && event.ending?.node !== ending.node,
  );
  if (!earlier || !block || others || !isBare(ending.node) || !isLastOf(earlier, [block])) return undefined;
  return { node: ending.node, edits: [layoutAt(node).remove(earlier)] };
}
