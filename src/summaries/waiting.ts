// What becomes of the promise that an expression gives. No types are asked for.
import ts from "../typescript.cjs";
import { usesAfter } from "../flow/local-values.js";
import { canFollowSuspension, canPrecede } from "../cfg/reachability.js";
import { writtenIn } from "../syntax/collections.js";
import { mentionsIn } from "../syntax/mentions.js";
import { isAccess, lastName, methodCallOn, methodName, receiverOf, staticCallOn, textOfName } from "../syntax/names.js";
import {
  argumentsOf,
  type Body,
  bodyAround,
  type Call,
  callAround,
  contains,
  findAll,
  findOwn,
  isAssignment,
  isAwaitUsing,
  isCall,
  isReturned,
  isSameCode,
  Kind,
  parametersOf,
  rootOf,
  unwrap,
  wrapped,
} from "../syntax/nodes.js";
import { isReference, localDeclaration, referencesTo, rootDeclaration, writerOf } from "../syntax/scopes.js";
import { cached } from "../syntax/tables.js";
import {
  addsToCollection,
  isChainLink,
  isDiscarded,
  isNewPromise,
  isTested,
  isVoided,
  testsBefore,
  valueCarrier,
  variableFor,
} from "../syntax/uses.js";

export type Wait =
  /** `raced`: something else can end the wait first. */
  | { kind: "await" | "return"; node: ts.Node; raced: boolean }
  /** `meant`: the code shows that it lets the work run on, by `void`, a `.catch`, or keeping the promise. */
  | { kind: "dropped" | "meant" }
  /** It goes into a call, which may or may not wait for it. */
  | { kind: "passed"; call: Call; argument: ts.Node };

const MAX_HOPS = 6;

/** The executor of the `new Promise` that this node helps to settle. */
export function executorSettledBy(node: ts.Node): Body | undefined {
  for (let body = bodyAround(node); body !== rootOf(body); body = bodyAround(body)) {
    const call = callAround(body);
    const resolve = call && isNewPromise(call) ? parametersOf(body)[0] : undefined;
    if (resolve) return referencesTo(resolve).some((reference) => contains(node, reference)) ? body : undefined;
  }
  return undefined;
}

/** `work().then(done.resolve, done.reject)`, in a function that waits for `done.promise`. */
function settlesDeferred(node: ts.Node): boolean {
  const handlers =
    isCall(node) && isChainLink(node) ? findAll(node, isCall).filter(isChainLink).flatMap(argumentsOf) : [];
  const variables = handlers
    .flatMap((handler) => findAll(handler, isReference))
    .flatMap((name) => localDeclaration(name) ?? [])
    .map(rootDeclaration);
  return (
    variables.length > 0 &&
    findOwn(bodyAround(node), isReference).some((name) => {
      const promise = isAccess(name.parent) ? name.parent : name;
      const own = localDeclaration(name);
      const property = own && ts.isBindingElement(own) ? textOfName(own.propertyName ?? own.name) : lastName(promise);
      const declaration = property === "promise" ? own : undefined;
      return (
        !!declaration &&
        variables.includes(rootDeclaration(declaration)) &&
        (isReturned(promise) || ts.isAwaitExpression(promise.parent))
      );
    })
  );
}

function throughVariable(variable: ts.Node, from: ts.Node, raced: boolean, hops: number): Wait[] {
  const body = bodyAround(from);
  if (bodyAround(variable) !== body && (ts.isSourceFile(bodyAround(variable)) || !contains(rootOf(body), variable)))
    return [{ kind: "meant" }];
  const uses = usesAfter(variable, from, (use) => !writerOf(use) && !isTested(use));
  const waits = uses.flatMap((use): Wait[] => {
    const call = methodCallOn(use);
    if (call && addsToCollection(call)) return [];
    return bodyAround(use) === body || contains(bodyAround(use), body)
      ? follow(use, raced, hops + 1)
      : [{ kind: "meant" }];
  });
  return waits.length > 0 ? waits : [{ kind: "dropped" }];
}

/** One flight that all callers share: it is kept in a field until it settles, and its own function waits for it. */
function throughField(promise: ts.Node, raced: boolean, hops: number): Wait[] {
  const { parent: write } = promise;
  if (!isAssignment(write) || write.right !== promise || !isAccess(write.left)) return [];
  const body = bodyAround(write);
  const uses = mentionsIn(body, lastName(write.left))
    .map(({ parent }) => parent)
    .filter((use) => use !== write.left && isAccess(use) && isSameCode(use, write.left));
  const isCleanUp = (node: ts.Node): boolean | "quit" =>
    node === body
      ? "quit"
      : ts.isTryStatement(node.parent)
        ? node.parent.finallyBlock === node
        : isCall(node.parent) && node.parent.expression !== node && methodName(node.parent) === "finally";
  const isCleared = (): boolean => uses.some((use) => writerOf(use) && ts.findAncestor(use, isCleanUp));
  // A promise that is kept for good has settled by the second call, which then waits for nothing.
  const isAlways = write.operatorToken.kind === Kind.EqualsToken && testsBefore(write).length === 0;
  const reads = uses.filter((use) => bodyAround(use) === body && !writerOf(use) && canPrecede(write, use));
  const waits = [write, ...reads].flatMap((use) => follow(use, raced, hops + 1)).filter((wait) => "node" in wait);
  return waits.length > 0 && (isAlways || isCleared()) ? waits : [];
}

function follow(start: ts.Node, raced: boolean, hops: number): Wait[] {
  let isMeant = false;
  for (let node = valueCarrier(start); hops <= MAX_HOPS; node = valueCarrier(node)) {
    const { parent } = node;
    const method = methodCallOn(node);
    if (ts.isAwaitExpression(parent) || ts.isYieldExpression(parent)) return [{ kind: "await", node: parent, raced }];
    if (ts.isForOfStatement(parent) && parent.expression === node) {
      const [element] = ts.isVariableDeclarationList(parent.initializer) ? parent.initializer.declarations : [];
      return parent.awaitModifier
        ? [{ kind: "await", node: parent, raced }]
        : element
          ? throughVariable(element, node, raced, hops)
          : [];
    }
    if (isReturned(node)) return [{ kind: "return", node, raced }];
    if (method && (isChainLink(method) || /^(map|concat|flat|filter)$/.test(methodName(method) ?? ""))) {
      isMeant ||= methodName(method) === "catch" || method.arguments.length > 1;
      node = method;
    } else if (ts.isArrayLiteralExpression(parent) || ts.isSpreadElement(parent)) node = parent;
    else if (isCall(parent) && parent.expression !== node) {
      const combinator = staticCallOn(parent, "Promise");
      const list = addsToCollection(parent) ? receiverOf(parent) : undefined;
      const variable = list && localDeclaration(unwrap(list));
      if (list)
        return variable &&
          ts.isVariableDeclaration(variable) &&
          (!variable.initializer || writtenIn(unwrap(variable.initializer)))
          ? throughVariable(variable, parent, raced, hops)
          : [{ kind: "meant" }];
      if (!combinator)
        return executorSettledBy(parent.expression)
          ? [{ kind: "return", node: parent, raced }]
          : [{ kind: "passed", call: parent, argument: node }];
      raced ||= combinator === "race" || combinator === "any";
      node = parent;
    } else if (isDiscarded(node)) {
      return (executorSettledBy(node) ?? settlesDeferred(node))
        ? [{ kind: "return", node, raced }]
        : [{ kind: isMeant || isVoided(node) ? "meant" : "dropped" }];
    } else {
      const variable = variableFor(node);
      const waits = variable ? throughVariable(variable, node, raced, hops) : [];
      const isLocal = waits.length > 0 && !(isMeant && waits[0]?.kind === "dropped");
      return isLocal ? waits : [{ kind: "meant" }, ...throughField(node, raced, hops)];
    }
  }
  return [{ kind: "meant" }];
}

/** Everything that is done with the promise. There are several only if it is put in a variable. */
export const waitsOn = cached((node: ts.Node): Wait[] => follow(node, false, 0));

export function isWaitedFor(node: ts.Node): boolean {
  return waitsOn(node).some(({ kind }) => kind === "await" || kind === "return");
}

/** Also where that depends on what a callee does with the promise, or on the paths after it is put in a variable. */
export const mayBeWaitedFor = cached(
  (node: ts.Node): boolean =>
    !!variableFor(node) || waitsOn(node).some(({ kind }) => kind !== "dropped" && kind !== "meant"),
);

/** Libraries have a `map` of their own that does wait, as in `Bluebird.map(items, task)`. */
function isOnList(call: Call): boolean {
  return call.arguments?.length === 1 && !isCall(unwrap(receiverOf(call) ?? call));
}

/** A `forEach`, or a `map` whose promises nobody waits for. Awaiting the array itself waits for none of them. */
export function isLooseLoop(call: Call): boolean {
  if (methodName(call) !== "map") return methodName(call) === "forEach";
  return ts.isAwaitExpression(wrapped(call).parent)
    ? isOnList(call)
    : waitsOn(call).every(({ kind }) => kind === "dropped");
}

export type Suspension = ts.AwaitExpression | ts.YieldExpression | ts.ForOfStatement | ts.VariableDeclaration;

export function isSuspension(node: ts.Node): node is Suspension {
  if (ts.isVariableDeclaration(node)) return isAwaitUsing(node.parent);
  return (
    ts.isAwaitExpression(node) || ts.isYieldExpression(node) || (ts.isForOfStatement(node) && !!node.awaitModifier)
  );
}

export const suspensionsIn = cached((body: Body): Suspension[] => findOwn(body, isSuspension));

/** Whether its function can have been suspended before it gets to this node. */
export function isLate(node: ts.Node): boolean {
  return suspensionsIn(bodyAround(node)).length > 0 && canFollowSuspension(node);
}
