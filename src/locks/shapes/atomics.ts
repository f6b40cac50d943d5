// A lock class on `Atomics`. It excludes other threads, which a trial on one thread cannot show, so its shape decides.
import ts from "../../typescript.cjs";
import type { Operation } from "../../models/lock-type.js";
import { isEmptyValue } from "../../resolve/definitions.js";
import { indexOfFile } from "../../syntax/file-index.js";
import { staticCallOn } from "../../syntax/names.js";
import {
  classAround,
  findAll,
  type Fn,
  isAsync,
  isCall,
  isHiddenMember,
  Kind,
  returnedExpressions,
  some,
} from "../../syntax/nodes.js";
import { cached } from "../../syntax/tables.js";
import { loopAround } from "../../syntax/uses.js";

const SWAPS = ["compareExchange", "exchange"];

const callsOn = (fn: Fn, names: readonly string[]): ts.Node[] =>
  findAll(fn, isCall).filter((call) => names.includes(staticCallOn(call, "Atomics") ?? ""));

/** A release swaps too, to see that the lock was held, and then wakes a waiter. */
const isRelease = (fn: Fn): boolean =>
  fn.parameters.length === 0 &&
  callsOn(fn, ["wait", "waitAsync"]).length === 0 &&
  (callsOn(fn, ["notify"]).length > 0 || (callsOn(fn, ["store"]).length > 0 && callsOn(fn, SWAPS).length === 0));

function acquireOf(fn: Fn): Operation | undefined {
  const results = returnedExpressions(fn);
  if (!callsOn(fn, SWAPS).some(loopAround))
    return results.length > 0 && !isAsync(fn)
      ? { does: "acquire", gives: "boolean", sync: true, waits: "never", fails: "empty" }
      : undefined;
  if (results.some((value) => isEmptyValue(value) || value.kind === Kind.FalseKeyword) || some(fn, ts.isThrowStatement))
    return undefined;
  return isAsync(fn) ? { does: "acquire" } : { does: "acquire", sync: true, blocks: true };
}

/** The operations of each such class. A class has none if one of its acquires has another shape. */
export const atomicLocksIn = cached((file: ts.SourceFile): Map<Fn, Operation>[] => {
  const swaps = SWAPS.flatMap((name) => indexOfFile(file).calls.get(name) ?? []).filter((call) =>
    staticCallOn(call, "Atomics"),
  );
  return [...new Set(swaps.flatMap((call) => classAround(call) ?? []))].flatMap((owner) => {
    const methods = owner.members.filter(ts.isMethodDeclaration);
    const releases = methods.filter(isRelease);
    const takers = methods.filter((fn) => !releases.includes(fn) && callsOn(fn, SWAPS).length > 0);
    const acquires = takers.flatMap((fn): [Fn, Operation][] => {
      // A private swap is one step of an acquire that is spread over several methods.
      const operation = isHiddenMember(fn) ? undefined : acquireOf(fn);
      return operation ? [[fn, operation]] : [];
    });
    const isWhole = releases.length > 0 && takers.length > 0 && acquires.length === takers.length;
    return isWhole ? [new Map([...acquires, ...releases.map((fn): [Fn, Operation] => [fn, { does: "release" }])])] : [];
  });
});
