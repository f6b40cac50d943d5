// What can throw or reject. Code that cannot be seen is taken not to throw, and its promises to be able to reject.
import ts from "../typescript.cjs";
import { functionsOf, sourceOf } from "../resolve/definitions.js";
import { type Given, makingsOf } from "../resolve/factories.js";
import type { Locks } from "../locks/index.js";
import { ABORTS, isListenerName, LOG_METHODS } from "../models/conventions/code.js";
import { ARRAY_METHODS, THROWING_GLOBALS, TIMERS } from "../models/platform.js";
import { isGuardRelease } from "../models/lock-type.js";
import { calleeName, calleeOf, isAccess, lastName, methodName, receiverOf, staticCallOn } from "../syntax/names.js";
import {
  argumentsOf,
  type Call,
  type Fn,
  isAsync,
  isBody,
  isCall,
  isFn,
  isGenerator,
  Kind,
  parametersOf,
  returnedExpressions,
  some,
  unwrap,
  walk,
} from "../syntax/nodes.js";
import { localDeclaration, referencesTo, rootDeclaration } from "../syntax/scopes.js";
import { cached, once } from "../syntax/tables.js";
import { hasThrowsTag, namesThatThrowIn } from "../syntax/throws-tags.js";
import { isChainLink, isLogical, isNewPromise, isTimer, linksAfter } from "../syntax/uses.js";
import { isDeferredMethod, shieldsOf } from "./decorators.js";
import { Fixpoint } from "./fixpoint.js";
import { returnsPromise } from "./promise-results.js";
import { isPlainDelay, lacksReject, makerOfEach, storedIn } from "./promise-sources.js";
import { isExhaustive, switchDefaultingTo } from "./switches.js";
import { waitsOn } from "./waiting.js";

const isAwaited = (call: Call): boolean =>
  linksAfter(call).length > 0 || waitsOn(call).some(({ kind }) => kind === "await");

/** The parts of a function whose failure reaches its caller. */
const uncaughtParts = cached((fn: Fn): ts.Node[] => {
  const parts: ts.Node[] = [];
  const visit = (root: ts.Node): void =>
    walk(root, (node) => {
      if (ts.isTryStatement(node) && node.catchClause) {
        for (const block of [node.catchClause.block, node.finallyBlock]) if (block) visit(block);
        return false;
      }
      if (
        isCall(node) ||
        ts.isThrowStatement(node) ||
        ts.isAwaitExpression(node) ||
        (ts.isForOfStatement(node) && node.awaitModifier)
      )
        parts.push(node);
      return !isBody(node);
    });
  if (fn.body) visit(fn.body);
  return parts;
});

export class Throwing {
  readonly #locks: Locks;
  /** Whether a function's own code can throw. For an async function, that is a rejection. */
  readonly #throws = new Fixpoint<Fn, boolean>(false, (fn) => this.#throwsWith(fn));

  constructor(locks: Locks) {
    this.#locks = locks;
  }

  #throwsWith(fn: Fn, given?: Given): boolean {
    const fails = (test: (part: ts.Node) => boolean): boolean =>
      uncaughtParts(fn).some((part) => test(part) && !switchDefaultingTo(part));
    const tests = [
      (part: ts.Node) => !isCall(part) && !ts.isAwaitExpression(part),
      (part: ts.Node) => ts.isAwaitExpression(part) && this.canReject(part.expression, 0, given),
      (part: ts.Node) => isCall(part) && this.canThrow(part, given),
    ];
    if (hasThrowsTag(fn) || tests.some(fails) || (isAsync(fn) && this.#returnsRejection(fn, given))) return true;
    // The `default` of a `switch` that has a case for every value of its type is never run. That is the dearest to know.
    return uncaughtParts(fn).some((part) => {
      const statement = switchDefaultingTo(part);
      return !!statement && tests.some((test) => test(part)) && !isExhaustive(this.#locks.types, statement);
    });
  }

  readonly #open = new Set<Fn>();
  readonly #asMade = new Set<Fn>();

  #returnsRejection(fn: Fn, given?: Given): boolean {
    if (this.#open.has(fn) || this.#open.size > 20) return this.#open.size > 20;
    this.#open.add(fn);
    try {
      return returnedExpressions(fn).some((value) => this.canReject(value, 0, given));
    } finally {
      this.#open.delete(fn);
    }
  }

  /** A call of a logger that has no body to read. */
  isLog(call: Call): boolean {
    const isNamedSo = LOG_METHODS.has(calleeName(call) ?? "") || !!staticCallOn(call, "console");
    if (!isNamedSo || this.#isCallback(calleeOf(call))) return false;
    const { index, types } = this.#locks;
    const isForeign = methodName(call) !== undefined && !index.mayBeOwn(calleeName(call) ?? "");
    return isForeign || functionsOf(types, calleeOf(call)).length === 0;
  }

  throwsAtOnce(fn: Fn): boolean {
    return !isAsync(fn) && !isGenerator(fn) && this.#throws.get(fn) && !this.#isShielded(fn);
  }

  #isShielded(fn: Fn): boolean {
    return isDeferredMethod(this.#locks, fn) || shieldsOf(this.#locks, fn).some((shield) => !this.#fails(shield));
  }

  #fails(fn: Fn): boolean {
    const fails = isGenerator(fn) || this.#throws.get(fn) || (!isAsync(fn) && this.#returnsRejection(fn));
    return fails && !this.#isShielded(fn);
  }

  /** A factory's product may be safe from what other products of that factory are given. */
  #anyMaking(call: Call, fn: Fn, fails: (given: Given) => boolean): boolean {
    const makings = this.#asMade.has(fn) ? undefined : makingsOf(this.#locks.pointsTo, call, fn);
    if (!makings) return true;
    // A product that calls itself, or another one, is judged for all makings together from there on.
    this.#asMade.add(fn);
    try {
      return makings.some(fails);
    } finally {
      this.#asMade.delete(fn);
    }
  }

  #failsAt(call: Call, fn: Fn): boolean {
    const fails = (given: Given): boolean => this.#throwsWith(fn, given) || this.#returnsRejection(fn, given);
    return this.#fails(fn) && (isGenerator(fn) || this.#anyMaking(call, fn, fails));
  }

  /** A function that is given to this one. Whoever gives a releaser, or a promise's `resolve`, gives one that is safe. */
  #isCallback(callee: ts.Expression): boolean {
    const declaration = localDeclaration(isAccess(callee) ? unwrap(callee.expression) : callee);
    const parameter = declaration && rootDeclaration(declaration);
    if (!parameter || !ts.isParameter(parameter) || isNewPromise(parameter.parent.parent)) return false;
    if (!isAccess(callee)) {
      const { values } = this.#locks.pointsTo.of(callee);
      return values.length > 0
        ? values.some(({ kind }) => kind !== "foreign")
        : !isGuardRelease(lastName(callee) ?? "");
    }
    return (
      isListenerName(lastName(callee) ?? "") && this.#locks.types.declarationsOf(callee).every(ts.isPropertySignature)
    );
  }

  #isThrowingBuiltIn(call: Call): boolean {
    const name = calleeName(call) ?? "";
    if (name === "throwIfAborted") return true;
    const isCandidate =
      THROWING_GLOBALS.has(name) ||
      (name === "parse" && !!staticCallOn(call, "JSON")) ||
      name.endsWith("Sync") ||
      !!staticCallOn(call, "assert");
    if (
      !isCandidate ||
      (argumentsOf(call).every(ts.isStringLiteralLike) && !name.endsWith("Sync")) ||
      name === "existsSync"
    )
      return false;
    const declarations = this.#locks.types.declarationsOf(calleeOf(call));
    return declarations.every((declaration) => this.#locks.types.isBuiltIn(declaration));
  }

  readonly #tagged = once(() => this.#locks.index.withAliases(this.#locks.files.flatMap(namesThatThrowIn)));

  canThrow(call: Call, given?: Given): boolean {
    const use = this.#locks.uses.at(call);
    if (use) return !!use.operation.sync && (use.fails === "rejects" || (!!use.callback && this.canFail(use.callback)));
    if (this.isLog(call) || isChainLink(call) || isTimer(call) || isNewPromise(call)) return false;
    const callee = calleeOf(call);
    const known = given?.(callee);
    if (known)
      return this.#isCallback(known) || this.#locks.pointsTo.functionsOf(known).some((fn) => this.throwsAtOnce(fn));
    if (this.#isCallback(callee)) return true;
    if (this.#isThrowingBuiltIn(call)) return true;
    if (ARRAY_METHODS.has(methodName(call) ?? "")) {
      const callbacks = argumentsOf(call)
        .map(unwrap)
        .filter((one) => isFn(one) || ts.isIdentifier(one));
      if (callbacks.some((one) => (isFn(one) ? this.throwsAtOnce(one) : this.#isFunctionParameter(one)))) return true;
    }
    const targets = this.#locks.calls.targetsOf(call);
    const throws = (fn: Fn): boolean =>
      this.throwsAtOnce(fn) && this.#anyMaking(call, fn, (one) => this.#throwsWith(fn, one));
    if (targets.length > 0) return this.#locks.calls.likelyTargetsOf(call).some(throws) || targets.every(throws);
    const { types } = this.#locks;
    return (
      this.#tagged().has(lastName(callee) ?? "") &&
      types.declarationsOf(callee).some((one) => !types.isBuiltIn(one) && hasThrowsTag(one)) &&
      !returnsPromise(this.#locks.types, call)
    );
  }

  runsUnseenCode(call: Call): boolean {
    const isMethod = (one: ts.Node): boolean =>
      isCall(one) && methodName(one) !== undefined && !this.#locks.uses.at(one) && !this.isLog(one);
    const targets = this.#locks.calls.targetsOf(call);
    if (targets.length > 0) return targets.some((fn) => !isAsync(fn) && some(fn, isMethod));
    const isGiven = argumentsOf(call).length > 0 && !this.#locks.uses.at(call) && !this.isLog(call);
    return (isMethod(call) || isGiven) && !returnsPromise(this.#locks.types, call);
  }

  #isFunctionParameter(node: ts.Expression): boolean {
    return this.#isCallback(node) && this.#locks.types.isFunction(this.#locks.types.of(node));
  }

  canFail(callback: ts.Expression): boolean {
    const name = lastName(callback) ?? "";
    const owner = isAccess(unwrap(callback))
      ? lastName((unwrap(callback) as ts.PropertyAccessExpression).expression)
      : undefined;
    if (name === "undefined" || callback.kind === Kind.NullKeyword || owner === "console") return false;
    const fns = this.#isCallback(unwrap(callback)) ? [] : this.#locks.pointsTo.functionsOf(callback);
    if (fns.length > 0) return fns.some((fn) => this.#fails(fn));
    const result = this.#locks.types.resultOf(this.#locks.types.of(callback));
    return this.#isCallback(unwrap(callback)) || (!!result && this.#locks.types.isPromise(result));
  }

  canReject(promise: ts.Expression, hops = 0, given?: Given): boolean {
    const node = unwrap(promise);
    const any = (parts: readonly ts.Expression[]): boolean =>
      hops > 20 || parts.some((part) => this.canReject(part, hops + 1, given));
    if (ts.isConditionalExpression(node)) return any([node.whenTrue, node.whenFalse]);
    if (isLogical(node)) return any([node.left, node.right]);
    if (ts.isArrayLiteralExpression(node)) return hops > 0 && any(node.elements);
    if (ts.isSpreadElement(node)) return true;
    if (isCall(node)) return this.#callRejects(node, any, given);
    if (!ts.isIdentifier(node) && !isAccess(node)) return false;
    const source = ts.isIdentifier(node) ? sourceOf(this.#locks.types, node) : node;
    if (source !== node && !ts.isArrayLiteralExpression(source)) return any([source]);
    const stored = storedIn(this.#locks, node);
    if (lacksReject(node) || (stored && !any(stored) && this.#areTyped(stored))) return false;
    const written = (this.#locks.types.declarationsOf(node)[0] as { type?: ts.Node } | undefined)?.type;
    if (written && ts.isTypeReferenceNode(written) && written.typeName.getText().endsWith("Promise")) return true;
    const type = this.#locks.types.of(node);
    return this.#locks.types.isPromise(type);
  }

  /** A value with no type is not taken to reject, but neither does it show that a promise made of it cannot. */
  #areTyped(values: readonly ts.Expression[]): boolean {
    return values.every((value) => !this.#locks.types.isLoose(this.#locks.types.of(value)));
  }

  #callRejects(call: Call, any: (parts: readonly ts.Expression[]) => boolean, given?: Given): boolean {
    const args = argumentsOf(call);
    const use = this.#locks.uses.at(call);
    if (use) return use.fails === "rejects" || (!!use.callback && this.canFail(use.callback));
    const receiver = receiverOf(call);
    if (receiver && isChainLink(call)) {
      const isHandled = methodName(call) === "catch" || args.length > 1;
      return args.some((handler) => this.canFail(given?.(handler) ?? handler)) || (!isHandled && any([receiver]));
    }
    const combinator = staticCallOn(call, "Promise");
    if (combinator === "allSettled") return false;
    const maker = combinator && /^(all|race)$/.test(combinator) && args[0] ? makerOfEach(args[0]) : undefined;
    if (maker) return this.#fails(maker) || !this.#areTyped(returnedExpressions(maker));
    if (combinator)
      return (
        combinator === "reject" ||
        (combinator !== "resolve" && args.some((one) => !ts.isArrayLiteralExpression(one))) ||
        any(args)
      );
    if (isNewPromise(call)) {
      const executor = args[0] && unwrap(args[0]);
      // A timer, as in `new Promise(setImmediate)`, calls only its first argument.
      if (!executor || !isFn(executor)) return !executor || !TIMERS.has(lastName(executor) ?? "");
      const reject = parametersOf(executor)[1];
      return (!!reject && referencesTo(reject).length > 0) || this.#throws.get(executor);
    }
    if (isTimer(call) || this.isLog(call) || isPlainDelay(call)) return false;
    const targets = this.#locks.calls.targetsOf(call);
    if (this.#locks.calls.isResolved(call)) return targets.some((fn) => this.#failsAt(call, fn));
    return (
      this.#isCallback(calleeOf(call)) ||
      returnsPromise(this.#locks.types, call) ||
      this.#locks.types.isPromise(this.#locks.types.of(call)) ||
      // A type that is missing says nothing, but an `await` says that the call gives a promise.
      (isAwaited(call) && this.#locks.types.isLoose(this.#locks.types.of(call)))
    );
  }

  readonly #diverging = once(() =>
    this.#locks.index.withAliases([...ABORTS, ...this.#locks.index.parts.flatMap(({ diverging }) => diverging)]),
  );

  divergence(call: Call): "throws" | "halts" | undefined {
    const name = calleeName(call) ?? "";
    if (!this.#diverging().has(name)) return undefined;
    if (name === "exit" && /^(process|Deno)$/.test(lastName(receiverOf(call) ?? call) ?? "")) return "halts";
    const { types } = this.#locks;
    const signatures = types.of(call.expression).getCallSignatures();
    if (signatures.length === 0 || !signatures.every((one) => one.getReturnType().flags & ts.TypeFlags.Never))
      return undefined;
    // A function that takes `never` is there to show that it is not reached.
    const isUnreached = signatures.some(({ parameters }) =>
      parameters.some((one) => types.checker.getTypeOfSymbol(one).flags & ts.TypeFlags.Never),
    );
    const targets = this.#locks.calls.targetsOf(call);
    return isUnreached ||
      (targets.length > 0 && !targets.some((fn) => some(fn, ts.isThrowStatement) || this.#throws.get(fn)))
      ? "halts"
      : "throws";
  }
}
