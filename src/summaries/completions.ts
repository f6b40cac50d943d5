// A function in callback style waits for a lock before it calls back, and so does a promise that is made from it:
//
//   function write(done) { mutex.runExclusive(job).then(() => done(), done); }
//   await promisify(write)();   // waits for `mutex`, as does `await new Promise((done) => write(done))`
import ts from "../typescript.cjs";
import { canPrecede } from "../cfg/reachability.js";
import type { Locks } from "../locks/index.js";
import type { CallEdge } from "../resolve/call-graph.js";
import { sourceOf } from "../resolve/definitions.js";
import { calleeName, calleeOf, methodName } from "../syntax/names.js";
import { argumentsOf, bodyAround, type Call, contains, isCall, parametersOf } from "../syntax/nodes.js";
import { referencesTo } from "../syntax/scopes.js";
import { isTested, linksAfter } from "../syntax/uses.js";
import { callsUnder } from "./sections.js";
import { executorSettledBy, mayBeWaitedFor } from "./waiting.js";

/** The parameter by which an edge's target settles the promise that the site stands for. */
export function completionOf(
  { types, index }: Locks,
  { site, target, argument }: CallEdge,
): ts.ParameterDeclaration | undefined {
  if (argument || !isCall(site)) return undefined;
  const source = index.calls.get("promisify").length > 0 ? sourceOf(types, calleeOf(site)) : undefined;
  if (source && isCall(source) && calleeName(source) === "promisify") return parametersOf(target).at(-1);
  return parametersOf(target)[argumentsOf(site).findIndex((one) => executorSettledBy(one))];
}

/** The calls that have to settle before a parameter is called back. The function's own result waits for none of them. */
export function callsBefore(parameter: ts.ParameterDeclaration): Call[] {
  const uses = referencesTo(parameter).filter((use) => !isTested(use));
  return callsUnder(bodyAround(parameter)).filter((call) => {
    const links = linksAfter(call);
    const isIn = (link: Call, use: ts.Node): boolean => argumentsOf(link).some((handler) => contains(handler, use));
    const others = uses.filter((use) => !links.some((link) => isIn(link, use)));
    return (
      links.some(
        (link) => methodName(link) !== "catch" && uses.some((use) => contains(link.arguments[0] ?? call, use)),
      ) &&
      !mayBeWaitedFor(call) &&
      // In `save().then(done); done()`, the first call of `done` does not wait.
      !others.some((use) => canPrecede(use, call, { isCalm: true }) || canPrecede(call, use, { isCalm: true }))
    );
  });
}
