// Puts a section's release in a `finally`.
import ts from "../../src/typescript.cjs";
import { holdsTakenIn } from "../../src/checks/manual-sections.js";
import { type Acquire, isWithin, jumpsOutOf, statementOf, statementsAfter } from "../../src/checks/section-syntax.js";
import type { Claim } from "../../src/locks/lock-uses.js";
import { isGuardRelease } from "../../src/models/lock-type.js";
import type { Analysis } from "../../src/summaries/analysis.js";
import { isSuspension } from "../../src/summaries/waiting.js";
import { isAccess } from "../../src/syntax/names.js";
import { bodyAround, type Call, contains, isAsync, some } from "../../src/syntax/nodes.js";
import { writesTo } from "../../src/syntax/scopes.js";
import { endsInJump } from "../../src/syntax/uses.js";
import type { Edit } from "../engine/create-rule.js";
import { awaitResults, isHeldBy } from "./awaits.js";
import { hoist, type Project } from "./hoisting.js";
import { layoutAt } from "./layout.js";
import { mentions, namesDeclaredBy, usesOf } from "./scope.js";

/** Whether a statement only leaves, so that it does not matter if the lock is still held. */
function isBareExit(statement: ts.Statement, range: readonly ts.Node[]): boolean {
  if (ts.isBreakOrContinueStatement(statement)) return jumpsOutOf(range, statement);
  const isCaught = (at: ts.Node): boolean =>
    ts.isTryStatement(at) && isWithin(range, at) && contains(at.tryBlock, statement);
  const isExit = ts.isThrowStatement(statement)
    ? !ts.findAncestor(statement, isCaught)
    : ts.isReturnStatement(statement);
  return isExit && !some(statement, (node) => ts.isCallExpression(node) || isSuspension(node) || isAccess(node));
}

/** Whether nothing more of `range` runs after this statement. */
export function isLastOf(statement: ts.Node, range: readonly ts.Node[]): boolean {
  const cleansUp = (at: ts.Node): boolean =>
    ts.isTryStatement(at) && isWithin(range, at) && !!at.finallyBlock && !contains(at.finallyBlock, statement);
  if (ts.findAncestor(statement, cleansUp)) return false;
  for (let at = statement; at !== range.at(-1); at = at.parent) {
    const [next] = statementsAfter(at);
    if (next) return isBareExit(next, range);
    if (ts.isIterationStatement(at.parent, false) || ts.isCaseOrDefaultClause(at.parent)) return false;
  }
  return true;
}

/** The code that releases through a releaser or guard of this type. */
export function releaseThrough({ types }: Analysis, name: string, type: ts.Type, at: ts.Node): string | undefined {
  const method = types.isFunction(type) ? undefined : type.getProperties().find((one) => isGuardRelease(one.name));
  const result = types.resultOf(method ? types.checker.getTypeOfSymbol(method) : type);
  const call = `${name}${method ? `.${method.name}` : ""}()`;
  if (!result || !types.isPromise(result)) return result && call;
  return isAsync(bodyAround(at)) ? `await ${call}` : undefined;
}

/** The lines of a `try` around statements. `release` is the lines of its `finally`. */
export function tryAround(
  project: Project,
  statements: readonly ts.Statement[],
  release: string,
  edits: readonly Edit[],
): string | undefined {
  const [first, last, hoisted] = [statements[0], statements.at(-1), hoist(project, statements)];
  if (!first || !hoisted) return undefined;
  const layout = layoutAt(first);
  const indent = layout.indentOf(first);
  const line = layout.line(indent);
  const body = layout.lines(layout.spanOf(first, last), indent, indent + layout.unit, [...hoisted.edits, ...edits]);
  return `${[...hoisted.declarations, "try {"].map((one) => line + one).join("")}${body}${line}} finally {${release}${line}}`;
}

function isOverwritten({ variable, rest }: Acquire): boolean {
  return !!variable && writesTo(variable).some((write) => isWithin(rest, write));
}

function wrapToEnd(project: Project, { call, variable, rest }: Acquire, claim: Claim): Edit[] | undefined {
  const { analysis } = project;
  const [first] = rest;
  if (!first || !variable || !ts.isIdentifier(variable.name) || ts.isSourceFile(first.parent)) return undefined;
  const layout = layoutAt(call);
  const release = releaseThrough(analysis, variable.name.text, analysis.types.ofDeclaration(variable), call);
  const awaits = awaitResults(analysis, rest, claim.lock, isHeldBy(analysis, call));
  if (release === undefined || !awaits) return undefined;
  const line = layout.line(layout.indentOf(first) + layout.unit);
  const text = tryAround(project, rest, line + release + layout.semicolon, awaits);
  return text === undefined ? undefined : [{ ...layout.spanOf(first, rest.at(-1)), text }];
}

/** The `finally` goes where the last release was. With no release, it goes at the end of the block. */
export function wrapInTry(
  project: Project,
  acquire: Acquire,
  claim: Claim,
  releases: readonly Call[],
): Edit[] | undefined {
  const { analysis } = project;
  const { call, rest } = acquire;
  if (analysis.uses.at(call)?.fails === "empty" && !acquire.check) return undefined;
  // By the time of the `finally`, the variable may hold the releaser of another acquire.
  if (isOverwritten(acquire)) return undefined;
  if (releases.length === 0) return wrapToEnd(project, acquire, claim);
  const statements = releases.flatMap((one) => statementOf(one) ?? []);
  const final = statements.at(-1);
  const range = rest.slice(0, rest.findIndex((one) => final && contains(one, final)) + 1);
  const [first, last] = [range[0], range.at(-1)];
  if (!first || !last || !final || statements.length < releases.length) return undefined;
  const body = last === final ? range.slice(0, -1) : range;
  const early = statements.filter((one) => one !== last);
  const dropped = early.filter((one) => isWithin(range, one) && isLastOf(one, range));
  // An early release with work after it can stay only if the library ignores the second.
  const canStay =
    (final === last || dropped.includes(final)) && !!acquire.variable && claim.traits.releaseAgain === "ignored";
  const isInner = (name: ts.Identifier): boolean => mentions(final, name.text);
  const isEmptied = (one: ts.Node): boolean =>
    ts.isBlock(one.parent) &&
    one.parent.statements.length === 1 &&
    ts.isTryStatement(one.parent.parent) &&
    one.parent.parent.finallyBlock === one.parent;
  if ((dropped.length < early.length && !canStay) || dropped.some(isEmptied)) return undefined;
  if (namesDeclaredBy(range).some(isInner)) return undefined;
  const layout = layoutAt(call);
  const inner = layout.indentOf(first) + layout.unit;
  const release =
    last === final
      ? layout.lines(layout.spanOf(final), layout.indentOf(final), inner)
      : layout.line(inner) + final.getText();
  const awaits = awaitResults(analysis, body, claim.lock, isHeldBy(analysis, call));
  const text = awaits && tryAround(project, body, release, [...dropped.map((one) => layout.remove(one)), ...awaits]);
  return text === undefined ? undefined : [{ ...layout.spanOf(first, last), text }];
}

/** The `try` after an acquire whose `finally` has the only release. */
export function tryAfter({ rest }: Acquire, releases: readonly Call[]): ts.TryStatement | undefined {
  const [release, second] = releases;
  const block = release && !second ? statementOf(release)?.parent : undefined;
  return rest.filter(ts.isTryStatement).find(({ finallyBlock }) => !!block && finallyBlock === block);
}

export function moveTryUp(
  project: Project,
  acquire: Acquire,
  claim: Claim,
  attempt: ts.TryStatement,
): Edit[] | undefined {
  const { analysis } = project;
  const { call, rest } = acquire;
  const { tryBlock, catchClause, finallyBlock } = attempt;
  const gap = rest.slice(0, rest.indexOf(attempt));
  const [first] = gap;
  if (!first || (analysis.uses.at(call)?.fails === "empty" && !acquire.check)) return undefined;
  // The `finally` would release a second lock, or read a variable, that an early exit has not got to.
  if (holdsTakenIn(analysis, bodyAround(call)).some(({ site }) => isWithin(gap, site))) return undefined;
  const handlers = [catchClause, finallyBlock].filter((one) => !!one);
  const goesOn = !!catchClause && !endsInJump(catchClause.block);
  const isUnset = (use: ts.Node): boolean => isWithin(handlers, use) || (goesOn && use.pos >= attempt.end);
  if (namesDeclaredBy(gap).some((name) => usesOf(name).some(isUnset))) return undefined;
  if (namesDeclaredBy(tryBlock.statements).some(({ text }) => gap.some((one) => mentions(one, text)))) return undefined;
  const hoisted = hoist(project, gap, [...gap, tryBlock]);
  const awaits = awaitResults(analysis, gap, claim.lock, isHeldBy(analysis, call));
  if (!hoisted || !awaits) return undefined;
  const layout = layoutAt(call);
  const indent = layout.indentOf(attempt);
  const head = { pos: layout.spanOf(first).pos, end: layout.insideOf(tryBlock).pos };
  const moved = layout.lines({ ...head, end: attempt.getStart() }, indent, indent + layout.unit, [
    ...hoisted.edits,
    ...awaits,
  ]);
  const comments = layout.commentLines(attempt, { ...head, pos: attempt.getStart() }, indent + layout.unit);
  const opening = [...hoisted.declarations, "try {"].map((one) => layout.line(indent) + one).join("");
  const isOnOneLine = !/^[ \t]*(\r|\n|\/\/)/.test(tryBlock.getText().slice(1));
  return [{ ...head, text: opening + moved + comments + (isOnOneLine ? layout.line(indent + layout.unit) : "") }];
}
