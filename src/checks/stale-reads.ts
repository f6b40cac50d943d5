// Finds a write under a lock that is decided by what the same state was before the lock was taken.
import ts from "../typescript.cjs";
import { valuesOf } from "../resolve/definitions.js";
import { isSame, type Path } from "../resolve/access-path.js";
import { isExcluding } from "../models/lock-type.js";
import type { Analysis } from "../summaries/analysis.js";
import type { Holder } from "../summaries/holds.js";
import { callsUnder } from "../summaries/sections.js";
import { calleeName, namesOf, receiverOf } from "../syntax/names.js";
import {
  argumentsOf,
  bodyAround,
  type Call,
  contains,
  findAll,
  type Fn,
  isAssignment,
  isAsync,
  isCall,
  isFn,
  Kind,
  parametersOf,
  returnedExpressions,
  rootOf,
} from "../syntax/nodes.js";
import { isReference, localDeclaration, rootDeclaration } from "../syntax/scopes.js";
import { cached, firstOf, uniqueBy } from "../syntax/tables.js";
import { testsBefore, variableFor } from "../syntax/uses.js";
import { looks, mayBeSerialised, type Touch, touchesIn } from "./shared-state.js";

export interface StaleRead {
  kind: "value" | "test" | "two sections";
  write: ts.Node;
  read: ts.Node;
  state: ts.Node;
  lock: Path;
}

/** The expression, and those that gave its local variables their values. */
function sourcesOf(expression: ts.Node): ts.Node[] {
  const root = rootOf(bodyAround(expression));
  const all = new Set([expression]);
  for (const node of all) {
    for (const reference of findAll(node, isReference)) {
      const declaration = localDeclaration(reference);
      const variable = declaration && contains(root, declaration) ? rootDeclaration(declaration) : undefined;
      if (variable && ts.isVariableDeclaration(variable))
        for (const value of valuesOf(variable)) if (value && !isFn(value)) all.add(value);
    }
  }
  return [...all];
}

const isOnThis = (call: Call): boolean => receiverOf(call)?.kind === Kind.ThisKeyword;

/** The writes of a private helper that does not look at the state first, as if its call made them. */
function blindWritesAt(analysis: Analysis, call: Call): Touch[] {
  const helpers = isOnThis(call) ? analysis.calls.targetsOf(call).filter((fn) => analysis.calls.isPrivate(fn)) : [];
  return helpers.flatMap((fn) => {
    const touches = findAll(fn, isCall).some(isOnThis) ? [] : touchesIn(analysis, fn);
    const isBlind = (write: Touch): boolean =>
      !touches.some((one) => one.declaration === write.declaration && looks(one));
    return touches
      .filter((touch) => touch.mutator && isBlind(touch))
      .map((touch) => ({ ...touch, node: call, state: touch.node }));
  });
}

function inputsOf({ mutator }: Touch): readonly ts.Node[] {
  return !mutator
    ? []
    : isAssignment(mutator)
      ? [mutator.right]
      : isCall(mutator)
        ? argumentsOf(mutator).slice(calleeName(mutator) === "splice" ? 0 : -1)
        : [];
}

function ofWrite(
  analysis: Analysis,
  write: Touch & { state?: ts.Node },
  { lock, site }: Holder,
): StaleRead | undefined {
  const root = rootOf(bodyAround(write.node));
  const isInside = (node: ts.Node): boolean => analysis.holds.around(node).some((holder) => holder.site === site);
  const readsIn = (node: ts.Node): Touch[] =>
    touchesIn(analysis, node).filter((touch) => touch.declaration === write.declaration && looks(touch));
  const helperReadsIn = (node: ts.Node): Touch[] =>
    findAll(node, isCall)
      .filter(isOnThis)
      .flatMap((call) => {
        const reads = analysis.calls
          .targetsOf(call)
          .filter((fn) => !isAsync(fn) && returnedExpressions(fn).length === 1)
          .flatMap(readsIn);
        return reads
          .filter((read) => !read.mutator && analysis.holds.around(read.node).length === 0)
          .map((read) => ({ ...read, node: call }));
      });
  // A second name for an object that is changed in place sees every change.
  const isAlias = ({ node }: Touch): boolean => !!variableFor(node) && !!write.mutator && isCall(write.mutator);
  const stale = (nodes: readonly ts.Node[], throughHelpers = false): Touch | undefined =>
    nodes
      .flatMap(sourcesOf)
      .flatMap((node) => [
        ...readsIn(node).filter((read) => !isAlias(read)),
        ...(throughHelpers ? helperReadsIn(node) : []),
      ])
      .find(({ node }) => !isInside(node) && node.pos < site.end && !contains(site, node));
  const fresh = readsIn(root).filter(({ node }) => isInside(node) && node.pos <= write.node.pos);
  const base = { write: write.node, state: write.state ?? write.node, lock };
  const isCompared =
    testsBefore(write.node).some(
      (test) =>
        isInside(test.getFirstToken() ?? test) &&
        sourcesOf(test)
          .flatMap(readsIn)
          .some(({ node }) => isInside(node)),
    ) || fresh.some(({ node }) => testsBefore(write.node).some((test) => contains(test, node)));
  // Putting back the old value after a failure is what the copy was for.
  const isRestore = !!ts.findAncestor(
    write.node,
    (at) => ts.isCatchClause(at) || (ts.isBlock(at) && ts.isTryStatement(at.parent) && at.parent.finallyBlock === at),
  );
  // A version that goes to a store as a precondition makes the store refuse a stale write.
  const isPrecondition =
    /version|etag|revision/i.test(write.node.getText()) &&
    inputsOf(write)
      .flatMap(sourcesOf)
      .some((source) => ts.isAwaitExpression(source));
  const isVersioned = testsBefore(write.node).some(
    (test) => isInside(test.getFirstToken() ?? test) && /version|revision|epoch|generation/i.test(test.getText()),
  );
  const value = isCompared || isRestore || isPrecondition || isVersioned ? undefined : stale(inputsOf(write));
  if (value) return { ...base, kind: "value", read: value.node };
  const helpers = callsUnder(root)
    .filter((call) => call.pos < write.node.pos && call !== write.node && isInside(call))
    .flatMap((call) => analysis.calls.targetsOf(call));
  const tests = [...testsBefore(site), ...(bodyAround(site) === bodyAround(write.node) ? [] : testsBefore(write.node))];
  const test =
    isCompared ||
    isPrecondition ||
    fresh.some(({ node, mutator }) => !mutator || node !== write.node || /\?\?=|\|\|=|&&=/.test(mutator.getText())) ||
    helpers.some((fn) => readsIn(fn).length > 0)
      ? undefined
      : stale([...tests, ...testsBefore(write.node)], true);
  return test && !isHarmless(write, test) ? { ...base, kind: "test", read: test.node } : undefined;
}

/** Two tasks that both clear a field, delete an entry, or set the value that they tested for, leave what one would. */
function isHarmless({ mutator }: Touch, { node: { parent: test } }: Touch): boolean {
  if (!mutator) return true;
  const isForValue =
    isAssignment(mutator) &&
    ts.isIdentifier(mutator.right) &&
    ts.isBinaryExpression(test) &&
    test.operatorToken.getText().includes("==");
  if (isForValue && [test.left, test.right].some((side) => side.getText() === mutator.right.getText())) return true;
  return isCall(mutator)
    ? /^(delete|clear)$/.test(calleeName(mutator) ?? "") ||
        (calleeName(mutator) === "splice" && argumentsOf(mutator).length === 1)
    : isAssignment(mutator) && /^(undefined|null)$/.test(mutator.right.getText());
}

interface Accessor {
  declaration: ts.Node;
  lock: Path;
  node: ts.Node;
}

/** The functions that only get a piece of state under a lock, and those that set it from an argument. */
const accessorsOf = cached((analysis: Analysis) => {
  const [getters, setters] = [new Map<Fn, Accessor[]>(), new Map<Fn, Accessor[]>()];
  for (const root of new Set(analysis.index.files.flatMap(analysis.sections.bodiesIn).map(rootOf))) {
    if (!isFn(root)) continue;
    const locked = touchesIn(analysis, root).flatMap((touch) =>
      analysis.holds
        .around(touch.node)
        .filter(({ site, traits }) => site !== root && isExcluding(traits))
        .map(({ lock }) => ({ ...touch, lock })),
    );
    const isFromArgument = (touch: Touch): boolean =>
      inputsOf(touch)
        .flatMap((input) => findAll(input, isReference))
        .some((one) => parametersOf(root).includes(localDeclaration(one) as ts.ParameterDeclaration));
    const blind = locked.filter(
      (touch) =>
        isFromArgument(touch) && !locked.some((other) => other.declaration === touch.declaration && looks(other)),
    );
    if (blind.length > 0) setters.set(root, blind);
    else if (locked.length > 0 && locked.every(({ mutator }) => !mutator)) getters.set(root, locked);
  }
  return { getters, setters };
});

function ofSetterCall(analysis: Analysis, call: Call): StaleRead | undefined {
  const { getters, setters } = accessorsOf(analysis);
  const accessesOf = (one: Call, table: Map<Fn, Accessor[]>): Accessor[] =>
    analysis.calls.edgesAt(one).flatMap(({ target: fn, binding }) =>
      (table.get(fn) ?? []).map((access) => ({
        ...access,
        lock: analysis.identity.rebase(access.lock, binding),
      })),
    );
  if (analysis.holds.around(call).length > 0) return undefined;
  const names = [...getters.keys()].flatMap(namesOf);
  const args = argumentsOf(call);
  const earlier = [...args.slice(-1), ...testsBefore(call)]
    .flatMap(sourcesOf)
    .flatMap((node) => findAll(node, isCall))
    .filter((one) => names.includes(calleeName(one) ?? ""));
  const isSameKey = (get: Call): boolean => argumentsOf(get).every((key, at) => key.getText() === args[at]?.getText());
  return firstOf(accessesOf(call, setters), (set) => {
    const read = earlier.find(
      (get) =>
        isSameKey(get) &&
        accessesOf(get, getters).some(
          ({ declaration, lock }) => declaration === set.declaration && isSame(lock, set.lock),
        ),
    );
    return read && { kind: "two sections" as const, write: call, read, state: set.node, lock: set.lock };
  });
}

export function staleReadsIn(analysis: Analysis, file: ts.SourceFile): StaleRead[] {
  const direct = analysis.sections
    .bodiesIn(file)
    .filter((body) => !mayBeSerialised(body))
    .flatMap((body) =>
      [...touchesIn(analysis, body), ...findAll(body, isCall).flatMap((call) => blindWritesAt(analysis, call))].flatMap(
        (touch) => {
          const holders = touch.mutator
            ? analysis.holds
                .around(touch.node)
                .filter(
                  ({ traits, site }) =>
                    isExcluding(traits) && isCall(site) && analysis.uses.at(site)?.operation.does !== "release",
                )
            : [];
          // Under an outer lock, what was read before the inner one is still fresh.
          const outermost = holders.sort((a, b) => a.site.pos - b.site.pos)[0];
          return (outermost && ofWrite(analysis, touch, outermost)) ?? [];
        },
      ),
    );
  const names = new Set([...accessorsOf(analysis).setters.keys()].flatMap(namesOf));
  const calls = [...names]
    .flatMap((name) => analysis.index.calls.get(name))
    .filter((call) => call.getSourceFile() === file);
  return uniqueBy([...direct, ...calls.flatMap((call) => ofSetterCall(analysis, call) ?? [])], ({ read }) => read);
}
