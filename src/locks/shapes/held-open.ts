// A function that turns a Web Lock's callback into a releaser: the callback waits for a promise that the caller resolves.
import ts from "../../typescript.cjs";
import { indexOfFile } from "../../syntax/file-index.js";
import { lastName, receiverOf } from "../../syntax/names.js";
import {
  argumentsOf,
  bodyAround,
  type Fn,
  isFn,
  isReturned,
  parametersOf,
  returnedExpressions,
  rootOf,
  some,
} from "../../syntax/nodes.js";
import { propertyOf } from "../../syntax/uses.js";
import type { Operation } from "../../models/lock-type.js";
import { callbackOf, draws, isResolver } from "./facts.js";

export function heldOpenIn(file: ts.SourceFile): [Fn, Operation][] {
  const requests = indexOfFile(file)
    .calls.get("request")
    ?.filter((call) => lastName(receiverOf(call) ?? call) === "locks");
  return (requests ?? []).flatMap((call): [Fn, Operation][] => {
    const fn = rootOf(bodyAround(call));
    const [name, options] = argumentsOf(call);
    const isWaitedFor = bodyAround(call) === fn && (ts.isAwaitExpression(call.parent) || isReturned(call));
    if (!isFn(fn) || !name || isWaitedFor || callbackOf(fn) !== undefined) return [];
    const isShared = !!options && !!propertyOf(options, "mode") && !/exclusive/.test(options.getText());
    if (isShared || !returnedExpressions(fn).some((value) => draws(value, fn, isResolver))) return [];
    const key = parametersOf(fn).findIndex((parameter) => draws(name, fn, (node) => node === parameter));
    const isTry = !!options && !!propertyOf(options, "ifAvailable");
    const fails = some(fn, ts.isThrowStatement) || !isTry ? "rejects" : "empty";
    return [[fn, { does: "acquire", fails, ...(key >= 0 && { key }), ...(isTry && { waits: "bounded" }) }]];
  });
}
