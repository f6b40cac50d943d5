// Finds a cell of shared memory that is tested and then set. Between threads, a load and a store are two steps.
import ts from "../typescript.cjs";
import { comesFirst } from "../cfg/reachability.js";
import { sourceOf } from "../resolve/definitions.js";
import { isSame } from "../resolve/access-path.js";
import type { Analysis } from "../summaries/analysis.js";
import { indexOfFile } from "../syntax/file-index.js";
import { staticCallOn } from "../syntax/names.js";
import { argumentsOf, bodyAround, type Call, contains, Kind, ownCalls } from "../syntax/nodes.js";
import { loopAround, testsBefore } from "../syntax/uses.js";
import type { FlagLock } from "./flag-locks.js";

export function threadFlagsIn({ identity, types }: Analysis, file: ts.SourceFile): FlagLock[] {
  const stores = (indexOfFile(file).calls.get("store") ?? []).filter((call) => staticCallOn(call, "Atomics"));
  const areOne = (a: ts.Expression | undefined, b: ts.Expression | undefined): boolean =>
    !!a && !!b && isSame(identity.of(a), identity.of(b));
  const isZero = (value: ts.Expression): boolean => {
    const source = sourceOf(types, value);
    return ts.isNumericLiteral(source) && source.text === "0";
  };
  return stores.flatMap((store): FlagLock[] => {
    const [array, index, value] = argumentsOf(store);
    if (!array || !value || isZero(value)) return [];
    const isOnCell = (call: Call): boolean =>
      !!staticCallOn(call, "Atomics") && areOne(argumentsOf(call)[0], array) && areOne(argumentsOf(call)[1], index);
    const before = ownCalls(bodyAround(store)).filter((call) => isOnCell(call) && comesFirst(call, store));
    const isReset = stores.some((other) => isZero(argumentsOf(other)[2] ?? value));
    const test = before.find((call) => {
      const name = staticCallOn(call, "Atomics");
      if (name === "wait") return areOne(argumentsOf(call)[2], value);
      const comparison = ts.isBinaryExpression(call.parent) ? call.parent : undefined;
      const isEqual = [Kind.EqualsEqualsEqualsToken, Kind.EqualsEqualsToken].some(
        (kind) => kind === comparison?.operatorToken.kind,
      );
      const loop = loopAround(call);
      const isSpin = !!loop && !contains(loop, store) && (!comparison || isEqual === areOne(comparison.right, value));
      return name === "load" && (isSpin || (isReset && testsBefore(store).some((one) => contains(one, call))));
    });
    const isSwapped = before.some((call) =>
      ["compareExchange", "exchange"].includes(staticCallOn(call, "Atomics") ?? ""),
    );
    return test && !isSwapped ? [{ kind: "not atomic", wait: test, take: store, flag: array }] : [];
  });
}
