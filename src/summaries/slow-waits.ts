// Waits that are idle or have no end in sight: sleeps, requests with no deadline, functions marked `@slow`.
import ts from "../typescript.cjs";
import { isHolding } from "../flow/state.js";
import { SLEEPS } from "../models/conventions/code.js";
import type { CallEdge } from "../resolve/call-graph.js";
import { originOf, sourceOf, unbound } from "../resolve/definitions.js";
import type { Locks } from "../locks/index.js";
import { calleeName, calleeOf, declaredName, lastName } from "../syntax/names.js";
import {
  argumentsOf,
  type Body,
  bodyAround,
  type Call,
  callAround,
  contains,
  findAll,
  type Fn,
  isCall,
  isFn,
  parametersOf,
  unwrap,
  wrapped,
} from "../syntax/nodes.js";
import { referencesTo } from "../syntax/scopes.js";
import { cached, firstOf, once } from "../syntax/tables.js";
import { isNewPromise, isTimer } from "../syntax/uses.js";
import type { Apply, Assuming } from "./apply.js";
import { byChain, type Chain, link } from "./chains.js";
import { Fixpoint } from "./fixpoint.js";
import type { Holds } from "./holds.js";
import { callsUnder } from "./sections.js";
import { mayBeWaitedFor, waitsOn } from "./waiting.js";

export interface SlowWait extends Assuming {
  kind: "sleep" | "fetch" | "slow";
  chain: Chain;
}

const isZero = (value: ts.Expression | undefined): boolean =>
  !!value && ts.isNumericLiteral(value) && value.text === "0";
const isDelay = (value: ts.Expression | undefined): boolean => !!value && !isZero(value);

const isFetchPackage = (specifier: string): boolean => !specifier.startsWith(".") && /fetch|undici/.test(specifier);

/** A promise that only a timer resolves. */
const isTimerPromise = cached((call: Call): boolean => {
  const executor = isNewPromise(call) ? argumentsOf(call)[0] : undefined;
  const resolve = executor && parametersOf(unwrap(executor))[0];
  if (!resolve) return false;
  const timers = findAll(executor, isTimer).filter(
    (timer) => calleeName(timer) === "setTimeout" && isDelay(timer.arguments[1]),
  );
  const uses = referencesTo(resolve);
  return uses.length > 0 && uses.every((use) => timers.some((timer) => contains(timer, use)));
});

export class SlowWaits {
  readonly #locks: Locks;
  readonly #holds: Holds;
  readonly #apply: Apply;
  readonly #withSleeps: boolean;
  readonly #of = new Fixpoint<Fn, SlowWait | undefined>(
    undefined,
    (fn) => this.within(fn, () => true),
    (a, b) => byChain(a?.chain, b?.chain) === 0,
  );

  constructor(locks: Locks, { holds, apply }: { holds: Holds; apply: Apply }, withSleeps: boolean) {
    this.#apply = apply;
    this.#withSleeps = withSleeps;
    this.#locks = locks;
    this.#holds = holds;
  }

  readonly #marked = once(() => this.#locks.index.withAliases(this.#locks.annotations.namesWith("slow")));
  readonly #sleeps = once(() => this.#locks.index.withAliases(SLEEPS));

  readonly #mayBeSlow = once(() => {
    const { index, relevance } = this.#locks;
    const sleeps = this.#withSleeps ? [...this.#sleeps()] : [];
    const named = ["fetch", ...this.#marked(), ...sleeps].flatMap((name) => [...index.calls.get(name)]);
    const passed = [...this.#marked()]
      .flatMap((name) => index.passes(name))
      .map((read) => ts.findAncestor(read, isCall) ?? read);
    const timers = this.#withSleeps ? index.calls.get("Promise").filter(isTimerPromise) : [];
    return relevance.leadingTo([...named, ...passed, ...timers], mayBeWaitedFor);
  });

  #isSlow(named: ts.Expression): boolean {
    const { types, annotations } = this.#locks;
    return (
      this.#marked().has(lastName(named) ?? "") &&
      types.declarationsOf(named).some((one) => annotations.has(one, "slow"))
    );
  }

  /** A client's `members.fetch(id)` is something else, whether or not the client has types. */
  #isPlatformFetch(callee: ts.Expression): boolean {
    const { types, identity } = this.#locks;
    const declarations = types.declarationsOf(callee);
    if (declarations.length > 0 && declarations.every((one) => types.isBuiltIn(one))) return true;
    const from = originOf(callee)?.from;
    return from === undefined
      ? declarations.length === 0 && identity.of(callee).id === "g:fetch"
      : isFetchPackage(from);
  }

  /** A signal can be in the options, in a `Request`, or in anything that is spread. */
  #hasNoSignal([target, options]: readonly ts.Expression[]): boolean {
    const { types } = this.#locks;
    if (!target || ts.isSpreadElement(target)) return false;
    const literal = options && sourceOf(types, options);
    const isBare =
      !literal ||
      (ts.isObjectLiteralExpression(literal) &&
        literal.properties.every((one) => (declaredName(one) ?? "signal") !== "signal"));
    if (!isBare) return false;
    const type = types.of(target);
    return (type.isUnion() ? type.types : [type]).every((one) => one.getSymbol()?.name !== "Request");
  }

  #kindOf(call: Call): SlowWait["kind"] | undefined {
    const { types } = this.#locks;
    const [name, callee, args] = [calleeName(call) ?? "", calleeOf(call), argumentsOf(call)];
    if (isTimerPromise(call)) return "sleep";
    if (this.#isSlow(callee)) return "slow";
    if (name === "fetch" && this.#isPlatformFetch(callee)) return this.#hasNoSignal(args) ? "fetch" : undefined;
    if (!this.#sleeps().has(name) || args.length === 0 || !isDelay(args[0]) || args.some((one) => isFn(unwrap(one))))
      return undefined;
    const isOpaque =
      this.#locks.calls.targetsOf(call).length === 0 &&
      SLEEPS.has(originOf(callee)?.name.replace("default", name) ?? name);
    return isOpaque &&
      args[0] &&
      types.of(args[0]).flags & ts.TypeFlags.NumberLike &&
      (name !== "wait" || args.length === 1)
      ? "sleep"
      : undefined;
  }

  /** Why one call is a slow wait, if it is. Callbacks written in it are looked at as calls of their own. */
  at(call: Call): SlowWait | undefined {
    const kind = this.#kindOf(call);
    if (kind) return kind === "sleep" && !this.#withSleeps ? undefined : { kind, chain: link(call) };
    const isBrief = isZero(argumentsOf(call)[0]);
    const mayLead = this.#mayBeSlow()(call) && !isBrief && !this.#locks.uses.at(call);
    return this.#through(mayLead ? this.#locks.calls.edgesAt(call) : []);
  }

  /** Why running a function that is passed by name is a slow wait. */
  ofPassed(argument: ts.Expression): SlowWait | undefined {
    if (this.#isSlow(unbound(argument))) return { kind: "slow", chain: link(argument) };
    const given = wrapped(argument) as ts.Expression;
    return this.#through(this.#mayBeSlow()(given) ? this.#locks.calls.edgesThrough(given) : []);
  }

  #through(edges: readonly CallEdge[]): SlowWait | undefined {
    return this.#nearest(
      edges.map((edge) => {
        const inner = this.#of.get(edge.target);
        const assumes = inner && this.#apply.assumptions(inner, edge);
        return (
          inner &&
          assumes && {
            kind: inner.kind,
            assumes,
            chain: link(edge.argument ? unwrap(edge.argument) : edge.site, inner.chain),
          }
        );
      }),
    );
  }

  #nearest(waits: (SlowWait | undefined)[]): SlowWait | undefined {
    return waits.filter((wait) => !!wait).sort((a, b) => byChain(a.chain, b.chain))[0];
  }

  /** The nearest slow wait that a function sits out at one of the suspensions that `accepts`. */
  within(body: Body, accepts: (suspension: ts.Node) => boolean): SlowWait | undefined {
    return this.#nearest(
      callsUnder(body).map((call) => {
        const passed = (): SlowWait | undefined =>
          firstOf(argumentsOf(call), (one) => {
            const wait = isCall(unwrap(one)) && unbound(one) === unwrap(one) ? undefined : this.ofPassed(one);
            return wait && this.#holds.runAt(call, unwrap(one)).joined ? wait : undefined;
          });
        const isWaited = (): boolean => waitsOn(call).some((wait) => "raced" in wait && !wait.raced);
        const wait = this.#mayBeSlow()(call) && isWaited() ? (this.at(call) ?? passed()) : undefined;
        // A callee may let go of its caller's lock for the wait.
        const isLetGo = (): boolean =>
          this.#holds
            .statesAt(call)
            .every(({ holds }) => holds.some(({ status }) => status === "owed") && !holds.some(isHolding));
        return wait && this.#isSatOut(call, body, accepts) && !isLetGo() ? wait : undefined;
      }),
    );
  }

  #isSatOut(call: Call, body: Body, accepts: (suspension: ts.Node) => boolean): boolean {
    for (let node: Call | undefined = call; node;) {
      const waits: ts.Node[] = waitsOn(node).flatMap((wait) => ("raced" in wait && !wait.raced ? wait.node : []));
      const owner = bodyAround(node);
      if (owner === body) return waits.some(accepts);
      node = waits.length > 0 && this.#holds.runOf(owner)?.joined ? callAround(owner) : undefined;
    }
    return false;
  }
}
