// Finds a write under a lock that is decided by what the same state was before the lock was taken:
//
//   const before = cash;
//   await mutex.runExclusive(() => { cash = before + 1; });
//
// Misses a value that goes through code with no body, which may be a store that refuses a stale version.
import ts from "../typescript.cjs";
import { accessesOf, cellOf } from "../flow/accesses.js";
import { choicesOf } from "../flow/local-values.js";
import { branchTo, comesFirst, placesOf, suspensionsBetween } from "../cfg/reachability.js";
import { overlaps } from "../flow/values.js";
import type { Path } from "../resolve/access-path.js";
import { isEmptyValue } from "../resolve/definitions.js";
import { isExcluding } from "../models/lock-type.js";
import type { Analysis } from "../summaries/analysis.js";
import type { Holder } from "../summaries/situations.js";
import { callsUnder } from "../summaries/sections.js";
import {
  calleeName,
  declaredName,
  isAccess,
  lastName,
  methodCallOn,
  methodName,
  receiverOf,
  textOfName,
} from "../syntax/names.js";
import {
  argumentsOf,
  bodyAround,
  type Call,
  contains,
  findAll,
  isAssignment,
  isAsync,
  isCall,
  Kind,
  parametersOf,
  returnedExpressions,
  rootOf,
  unwrap,
  wrapped,
} from "../syntax/nodes.js";
import { isReference, localDeclaration, referencesTo } from "../syntax/scopes.js";

import { testsBefore, variableFor } from "../syntax/uses.js";
import { inputsOf, looks, mayBeSerialised, type Touch, touchesIn } from "./shared-state.js";
import { carriersIn, sourcesOf } from "./value-sources.js";

export interface StaleRead {
  kind: "value" | "test" | "two sections";
  write: ts.Node;
  read: ts.Node;
  state: ts.Node;
  lock: Path;
}

/** A write, or the call of a helper that makes one. */
interface Write extends Touch {
  state: ts.Node;
  inputs: readonly ts.Node[];
  /** The helper keeps the rest of the state, and replaces only these properties. */
  parts?: string[];
}

const isOnThis = (call: Call): boolean => receiverOf(call)?.kind === Kind.ThisKeyword;

/** The writes of one of the object's own methods that does not test the state first, as if its call made them. */
function helperWritesAt(analysis: Analysis, call: Call): Write[] {
  const helper = isOnThis(call) ? analysis.calls.soleTargetOf(call) : undefined;
  const touches = helper && !findAll(helper, isCall).some(isOnThis) ? touchesIn(analysis, helper) : [];
  return touches.flatMap((write): Write[] => {
    if (!helper || !write.mutator) return [];
    const reads = touches.filter((one) => one.declaration === write.declaration && looks(one));
    const used = inputsOf(write)
      .flatMap((input) => findAll(input, isReference))
      .map(localDeclaration);
    const inputs = argumentsOf(call).filter((_, at) => used.includes(parametersOf(helper)[at]));
    const own = { ...write, node: call, state: write.node, inputs };
    if (reads.length === 0) return analysis.calls.isPrivate(helper) || inputs.length > 0 ? [own] : [];
    const parts = inputs
      .filter(ts.isObjectLiteralExpression)
      .flatMap(({ properties }) => properties.flatMap((one) => declaredName(one) ?? []));
    return reads.every(({ node }) => ts.isSpreadAssignment(node.parent)) && parts.length > 0 ? [{ ...own, parts }] : [];
  });
}

/** The properties that are taken from a value. */
function partsTakenAt(read: ts.Node): (string | undefined)[] {
  const { parent } = wrapped(read);
  if (isAccess(parent)) return [lastName(parent)];
  const pattern =
    ts.isVariableDeclaration(parent) && ts.isObjectBindingPattern(parent.name) ? parent.name.elements : [];
  return pattern.map((element) => textOfName(element.propertyName ?? element.name));
}

/** Whether a test looks inside an entry of a table, which may have changed while the entry stayed. */
function looksInside(table: ts.Node): boolean {
  const entry = methodCallOn(table);
  const alias = entry && variableFor(entry);
  return (
    !!entry &&
    methodName(entry) === "get" &&
    [entry, ...(alias ? referencesTo(alias) : [])].some((one) => isAccess(wrapped(one).parent))
  );
}

/** Whether two tasks that both pass the test, and both write, leave what one would. */
function isHarmless({ mutator, state }: Write, read: Touch): boolean {
  if (!mutator) return true;
  if (isCall(mutator)) {
    const name = calleeName(mutator);
    return name === "delete"
      ? !looksInside(read.node)
      : name === "clear" || (name === "splice" && argumentsOf(mutator).length === 1);
  }
  if (!isAssignment(mutator)) return false;
  const comparison = read.node.parent;
  const stored = localDeclaration(mutator.right);
  const isForValue =
    !!stored &&
    ts.isBinaryExpression(comparison) &&
    [comparison.left, comparison.right].some((side) => localDeclaration(side) === stored);
  const written = accessesOf(bodyAround(state)).writes.find(({ node }) => node === mutator);
  const isOfRead = (node: ts.Node): boolean =>
    ts.isExpression(node) && choicesOf(node, read.node).some((one) => one === read.node);
  // `if (!this.prices) throw …` is passed again after `this.prices = fresh`, so it was no test of whether to write.
  const staysPassed = accessesOf(bodyAround(read.node)).tests.some((test) => {
    const place = placesOf(state).find((one) => bodyAround(one) === bodyAround(test.node));
    const branch =
      written && place && (test.cell === written.cell || isOfRead(test.node)) && !test.instruction.text
        ? branchTo(test.instruction, place)
        : undefined;
    return !!written && !!branch && overlaps(test[branch], written.value);
  });
  return isEmptyValue(mutator.right) || isForValue || staysPassed;
}

/** A task that changes the state straight after its test is the only one to pass. */
function isClaimed({ node }: Touch, site: ts.Node): boolean {
  return accessesOf(bodyAround(node)).writes.some(
    (write) =>
      write.cell === cellOf(node) &&
      comesFirst(node, write.node) &&
      comesFirst(write.node, site) &&
      suspensionsBetween(node, write.node).length === 0,
  );
}

function ofWrite(analysis: Analysis, write: Write, { lock, site }: Holder): StaleRead | undefined {
  const { calls, holds } = analysis;
  const root = rootOf(bodyAround(write.node));
  const isInside = (node: ts.Node): boolean => holds.around(node).some((holder) => holder.site === site);
  const readsIn = (node: ts.Node): Touch[] =>
    touchesIn(analysis, node).filter((touch) => touch.declaration === write.declaration && looks(touch));
  const helperReadsIn = (node: ts.Node): Touch[] =>
    findAll(node, (one) => isCall(one) || ts.isPropertyAccessExpression(one)).flatMap((use) => {
      const isOwn = (isCall(use) ? receiverOf(use) : use.expression)?.kind === Kind.ThisKeyword;
      const helpers = isOwn
        ? calls.targetsOf(use).filter((fn) => !isAsync(fn) && returnedExpressions(fn).length === 1)
        : [];
      const reads = helpers.flatMap(readsIn).filter((read) => !read.mutator && holds.around(read.node).length === 0);
      return reads.map((read) => ({ ...read, node: use }));
    });
  const allReadsIn = (node: ts.Node): Touch[] => [...readsIn(node), ...helperReadsIn(node)];
  // A second name for an object that is changed in place sees every change.
  const isAlias = ({ node }: Touch): boolean => !!variableFor(node) && !!write.mutator && isCall(write.mutator);
  const stale = (sources: readonly ts.Node[]): Touch[] =>
    sources
      .flatMap(allReadsIn)
      .filter(
        (read) => !isAlias(read) && !isInside(read.node) && !contains(site, read.node) && comesFirst(read.node, site),
      );
  const tests = testsBefore(write.node);
  // A comparison of any state with an earlier copy of it, such as a version's, finds out whether the copies are stale.
  const validates = (test: ts.Expression): boolean => {
    const fresh = touchesIn(analysis, test).filter(({ node }) => isInside(node));
    const copied = sourcesOf(test)
      .slice(1)
      .flatMap((source) => touchesIn(analysis, source));
    return fresh.some(({ declaration }) => copied.some((one) => one.declaration === declaration));
  };
  if (
    tests.some(
      (test) =>
        validates(test) ||
        sourcesOf(test)
          .flatMap(allReadsIn)
          .some(({ node }) => isInside(node)),
    )
  )
    return undefined;
  // Putting back the old value after a failure is what the copy was for.
  const isRestore = !!ts.findAncestor(
    write.node,
    (at) => ts.isCatchClause(at) || (ts.isBlock(at) && ts.isTryStatement(at.parent) && at.parent.finallyBlock === at),
  );
  const base = { write: write.node, state: write.state, lock };
  const value = stale(
    isRestore
      ? []
      : write.inputs.flatMap((input) =>
          sourcesOf(ts.isExpression(input) ? unwrap(input) : input, (one) => carriersIn(analysis, one)),
        ),
  ).find(({ node }) => !write.parts || partsTakenAt(node).some((part) => write.parts?.includes(part ?? "")));
  if (value) return { ...base, kind: "value", read: value.node };
  const isFresh = ({ node, mutator }: Touch): boolean =>
    isInside(node) &&
    (node === write.node
      ? !!mutator && isAssignment(mutator) && isShortCircuit(mutator)
      : comesFirst(node, write.node));
  const helpers = callsUnder(root)
    .filter((call) => call !== write.node && isInside(call) && comesFirst(call, write.node))
    .flatMap(calls.targetsOf);
  if (write.parts || readsIn(root).some(isFresh) || helpers.some((fn) => readsIn(fn).length > 0)) return undefined;
  const [test] = stale([...testsBefore(site), ...tests].flatMap((one) => sourcesOf(one)));
  return test && !isHarmless(write, test) && !isClaimed(test, site)
    ? { ...base, kind: "test", read: test.node }
    : undefined;
}

const isShortCircuit = ({ operatorToken: { kind } }: ts.BinaryExpression): boolean =>
  [Kind.QuestionQuestionEqualsToken, Kind.BarBarEqualsToken, Kind.AmpersandAmpersandEqualsToken].includes(kind);

export function staleReadsIn(analysis: Analysis, file: ts.SourceFile): StaleRead[] {
  const isAcquire = ({ traits, site }: Holder): boolean =>
    isExcluding(traits) && isCall(site) && analysis.uses.at(site)?.operation.does !== "release";
  return analysis.sections
    .bodiesIn(file)
    .filter((body) => !mayBeSerialised(analysis, body))
    .flatMap((body) => [
      ...touchesIn(analysis, body).flatMap((touch): Write | [] =>
        touch.mutator ? { ...touch, state: touch.node, inputs: inputsOf(touch) } : [],
      ),
      ...findAll(body, isCall).flatMap((call) => helperWritesAt(analysis, call)),
    ])
    .flatMap((write) => {
      // Under an outer lock, what was read before the inner one is still fresh.
      const holders = analysis.holds.around(write.node).filter(isAcquire);
      const outermost = holders.find((one) => !holders.some((other) => comesFirst(other.site, one.site)));
      return (outermost && ofWrite(analysis, write, outermost)) ?? [];
    });
}
