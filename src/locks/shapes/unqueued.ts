// Lock classes with no promise in them: one on `Atomics`, one that can only be tried, one that queues callbacks.
import ts from "../../typescript.cjs";
import { declaredName, staticCallOn } from "../../syntax/names.js";
import { argumentsOf, findAll, type Fn, isAsync, isCall, returnedExpressions, some } from "../../syntax/nodes.js";
import { localDeclaration } from "../../syntax/scopes.js";
import { loopAround } from "../../syntax/uses.js";
import type { Operation, Traits } from "../../models/lock-type.js";
import { isOff } from "./cores.js";
import { callbackOf, draws, factsOf } from "./facts.js";

const TAKES = /^[#_]?(try)?_?(lock|acquire|enter)(Sync|Async)?$/i;
const GIVES_BACK = /^[#_]?(unlock|release|leave|exit)$/;

function byAtomics(fn: Fn): Operation | undefined {
  const swaps = findAll(fn, isCall).filter((call) =>
    /^(compareExchange|exchange)$/.test(staticCallOn(call, "Atomics") ?? ""),
  );
  if (swaps.length === 0) return undefined;
  const results = returnedExpressions(fn);
  if (!swaps.some(loopAround)) return results.length > 0 && !isAsync(fn) ? TRY : undefined;
  if (results.some(isOff) || some(fn, ts.isThrowStatement)) return undefined;
  return isAsync(fn) ? { does: "acquire" } : { does: "acquire", sync: true, blocks: true };
}

const TRY: Operation = { does: "acquire", sync: true, waits: "never", fails: "empty" };

function byFlag(fn: Fn): Operation | undefined {
  const { writes, tests } = factsOf(fn);
  const sets = writes.some(
    ({ state, value }) => value?.kind === ts.SyntaxKind.TrueKeyword && tests.some(({ name }) => name === state.name),
  );
  if (!sets || isAsync(fn)) return undefined;
  const callback = callbackOf(fn);
  if (callback === undefined)
    return fn.parameters.length === 0 && returnedExpressions(fn).some(isOff) ? TRY : undefined;
  const parameter = fn.parameters[callback];
  const isQueued = writes.some(
    ({ how, value }) => how === "add" && value && draws(value, fn, (node) => node === parameter),
  );
  const getsReleaser = findAll(fn, isCall).some(
    (call) => localDeclaration(call.expression) === parameter && argumentsOf(call).length === 1,
  );
  return isQueued && getsReleaser ? { does: "acquire", gives: "releaser", callback } : undefined;
}

export function unqueuedIn(
  owner: ts.ClassLikeDeclaration,
): { operations: Map<Fn, Operation>; traits: Traits; hasRelease: boolean } | undefined {
  const methods = owner.members.filter(ts.isMethodDeclaration).filter(({ body }) => body);
  const named = (pattern: RegExp): Fn[] => methods.filter((method) => pattern.test(declaredName(method) ?? ""));
  const operations = new Map(
    named(TAKES).flatMap((fn): [Fn, Operation][] => {
      const operation = byAtomics(fn) ?? byFlag(fn);
      return operation ? [[fn, operation]] : [];
    }),
  );
  // An acquire of another shape would be left out, and its releases would match nothing.
  if (operations.size === 0 || operations.size < named(TAKES).length) return undefined;
  const releases = named(GIVES_BACK).filter(({ parameters }) => parameters.length === 0);
  const isShared = [...operations.keys()].some(byAtomics);
  for (const fn of releases) operations.set(fn, { does: "release" });
  return { operations, traits: { external: isShared, releaseAgain: "frees" }, hasRelease: releases.length > 0 };
}
