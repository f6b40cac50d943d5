// Whether a lock that a function makes can be asked for by more than one task.
import ts from "../typescript.cjs";
import type { Analysis } from "../summaries/analysis.js";
import { waitsOn } from "../summaries/waiting.js";
import { isAccess, methodCallOn } from "../syntax/names.js";
import {
  argumentsOf,
  type Body,
  bodyAround,
  callAround,
  contains,
  findAll,
  parametersOf,
  wrapped,
} from "../syntax/nodes.js";
import { referencesTo, writerOf } from "../syntax/scopes.js";
import { isNewPromise, loopAround } from "../syntax/uses.js";

/** A lock that is passed on more often than this, as in a recursion, is taken to be shared. */
const MAX_PASSES = 4;

/** A promise's executor runs once, as the function's own code does. */
function runsOnceIn(owner: Body, node: ts.Node): boolean {
  if (loopAround(node)) return false;
  const body = bodyAround(node);
  if (body === owner) return true;
  const call = callAround(body);
  return !!call && isNewPromise(call) && runsOnceIn(owner, call);
}

/** Whether a lock is the argument of a function that asks for it from one task only. */
export function isLentToOneTask(analysis: Analysis, lock: ts.Node, depth = 0): boolean {
  const argument = wrapped(lock);
  const call = argument.parent;
  if (!ts.isCallExpression(call) || depth > MAX_PASSES) return false;
  const position = argumentsOf(call).findIndex((one) => one === argument);
  const targets = analysis.calls.targetsOf(call).filter(({ body }) => !!body);
  // With no body to read, a call is known only by the section that it is declared to run.
  if (targets.length === 0)
    return position >= 0 && argumentsOf(call).some((one) => analysis.summaryAt(call).runs(one).sections.length > 0);
  return targets.every((target) => {
    const parameter = parametersOf(target)[position];
    const isPlain = !!parameter && ts.isIdentifier(parameter.name) && !parameter.dotDotDotToken;
    return isPlain && isUnshared(analysis, parameter, target, depth);
  });
}

/** Whether only the one task that made a local lock can ever ask for it. */
export function isUnshared(analysis: Analysis, declaration: ts.Node, owner: Body, depth = 0): boolean {
  return referencesTo(declaration).every((reference) => {
    if (writerOf(reference)) return true;
    let call = methodCallOn(reference) ?? (isAccess(reference.parent) ? methodCallOn(reference.parent) : undefined);
    while (call && analysis.uses.at(call)?.operation.does === "view") call = methodCallOn(call);
    const use = call && analysis.uses.at(call);
    const isOnly = referencesTo(declaration).length === 1 && runsOnceIn(owner, reference);
    if (!call || !use) return isOnly && isLentToOneTask(analysis, reference, depth + 1);
    const isAcquire = use.operation.does === "acquire" || use.operation.does === "section";
    const isAlone =
      !isAcquire ||
      !!use.operation.sync ||
      waitsOn(call).every(
        (wait) =>
          "node" in wait &&
          contains(wait.node, call) &&
          !findAll(wait.node, ts.isArrayLiteralExpression).some((list) => contains(list, call)),
      );
    return (isOnly || (isAlone && bodyAround(reference) === owner)) && !isGate(analysis, owner);
  });
}

/** A function that hands its hold on and then waits for the lock again uses it as a signal. */
function isGate(analysis: Analysis, owner: Body): boolean {
  const events = analysis.flows.solved(owner)?.flow.events ?? [];
  return (
    events.some(({ kind }) => kind === "hand-off") &&
    new Set(events.flatMap((event) => (event.kind === "take" ? event.hold.site : []))).size > 1
  );
}
