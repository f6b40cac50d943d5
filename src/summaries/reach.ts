// The locks that a call waits for, through any depth of calls.
import ts from "../typescript.cjs";
import type { Condition } from "../flow/environment.js";
import { signatureOf } from "../locks/annotations.js";
import { functionsOf, unbound } from "../resolve/definitions.js";
import type { Binding } from "../resolve/identity.js";
import type { Locks } from "../locks/index.js";
import type { Claim, LockUse } from "../locks/lock-uses.js";
import { isSame } from "../resolve/access-path.js";
import { calleeName, calleeOf, lastName, receiverOf } from "../syntax/names.js";
import {
  argumentsOf,
  bodyAround,
  type Call,
  classAround,
  type Fn,
  holderOf,
  idOf,
  isGenerator,
  Kind,
  unwrap,
} from "../syntax/nodes.js";
import { once, uniqueBy } from "../syntax/tables.js";
import { linksAfter } from "../syntax/uses.js";
import { keyOfConditions } from "./balance.js";
import type { CallGraph } from "./call-graph.js";
import { byChain, type Chain, link } from "./chains.js";
import { conditionsFor } from "./conditions.js";
import type { Decorators } from "./decorators.js";
import { Fixpoint } from "./fixpoint.js";
import type { Flows } from "./flows.js";
import type { Holder, Holds } from "./holds.js";
import { callsUnder } from "./sections.js";
import { claimOf } from "./seeds.js";
import type { Pairs } from "./pairs.js";
import { checksOwnership } from "./ownership.js";
import { mayBeWaitedFor } from "./waiting.js";
import { namesCalling, namesWaitingFor } from "./names-reaching.js";

export interface Reached extends Claim {
  /** `excludes` is a call of a function that says its caller must not hold the lock. */
  kind: "acquire" | "excludes";
  waits: LockUse["waits"];
  chain: Chain;
  /** What the arguments of the function at the head of the chain have to be. */
  when: Condition[];
  /** What the functions on the way hold while they wait for it. */
  under: Claim[];
  /** The caller's holds that the functions on the way have ended by then. */
  freed?: Claim[];
  /** The code first checks whether it holds the lock already. */
  checked: boolean;
  /** It is reached only through this class's override. */
  through?: ts.ClassLikeDeclaration | undefined;
}

/** A wait for a lock, with what is held meanwhile. */
export interface Step {
  call: Call;
  reached: Reached;
  holders: Holder[];
  reachesRoot: boolean;
  when: Condition[];
}

export interface Origins {
  claims: readonly Claim[];
  called: readonly Fn[];
  passed: readonly Fn[];
  isAnnotated: boolean;
}

export const MAX_REACHED = 200;
const MAX_UNDER = 6;

function waitsForLock({ operation: { does } }: LockUse): boolean {
  return does === "acquire" || does === "section" || does === "watch";
}

function keyOf(reached: Reached): string {
  const { kind, lock, mode, waits, when, checked, through, under, freed = [] } = reached;
  return [
    kind,
    lock.id,
    mode,
    waits,
    keyOfConditions(when),
    checked,
    through && idOf(through),
    ...[under, freed].map((claims) => claims.map((one) => one.lock.id)),
  ].join(" ");
}

export class Reach {
  readonly #locks: Locks;
  readonly #calls: CallGraph;
  readonly #flows: Flows;
  readonly #holds: Holds;
  readonly #decorators: Decorators;
  readonly #pairs: Pairs;
  readonly #of = new Fixpoint<Fn, Reached[]>(
    [],
    (fn) => this.#summarise(fn),
    (a, b) =>
      a.length === b.length &&
      a.every((one, at) => b[at] && keyOf(one) === keyOf(b[at]) && one.chain.length === b[at].chain.length),
  );

  constructor(locks: Locks, calls: CallGraph, flows: Flows, holds: Holds, decorators: Decorators, pairs: Pairs) {
    this.#locks = locks;
    this.#calls = calls;
    this.#flows = flows;
    this.#holds = holds;
    this.#decorators = decorators;
    this.#pairs = pairs;
  }

  readonly #declared = once(() =>
    this.#locks.index.withAliases(this.#locks.annotations.namesWith("excludesLock", "acquires")),
  );

  readonly #names = once(() => {
    const { uses, index } = this.#locks;
    const acquires = uses.all().filter(waitsForLock);
    const declared = [...this.#declared()].flatMap((name) => index.calls.get(name));
    const seeds = [...acquires.map(({ call }) => call), ...declared, ...this.#decorators.methods()];
    return (this.#canBlock() ? namesCalling : namesWaitingFor)(index, seeds);
  });

  readonly #canBlock = once(
    () => this.#declared().size > 0 || this.#locks.uses.all().some(({ operation }) => operation.blocks),
  );

  /** A call that nobody waits for holds up no one, unless it blocks the thread or its callee excludes a lock. */
  readonly #counts = (call: Call): boolean => mayBeWaitedFor(call) || this.#canBlock();

  #summarise(fn: Fn): Reached[] {
    if (this.#flows.isInternal(fn)) return [];
    const decorated = this.#decorators.sectionsOf(fn);
    const own = decorated.map((section): Reached => ({
      ...section,
      kind: "acquire",
      waits: "forever",
      chain: link(section.site),
      under: [],
      checked: false,
    }));
    const steps = callsUnder(fn).flatMap((call) => this.stepsAt(call, fn));
    const inner = steps
      .filter(({ reachesRoot }) => reachesRoot)
      .map(({ reached, holders, when }): Reached => {
        const under = uniqueBy(
          [...holders.filter(({ site }) => site !== fn), ...reached.under],
          ({ lock }) => lock.id,
        ).slice(0, MAX_UNDER);
        return { ...reached, when, under };
      })
      // A function that waits for a lock that it holds itself is reported there.
      .filter(({ lock, under, mode }) => !under.some((one) => isSame(one.lock, lock) && one.mode === mode));
    const sorted = [...own, ...inner].sort(
      (a, b) => byChain(a.chain, b.chain) || a.under.length - b.under.length || a.when.length - b.when.length,
    );
    const variants = new Map<string, number>();
    const few = uniqueBy(sorted, keyOf).map((one) => {
      const count = (variants.get(one.lock.id) ?? 0) + 1;
      variants.set(one.lock.id, count);
      return count > 12 ? { ...one, when: [], under: one.under.slice(0, 0) } : one;
    });
    const all = uniqueBy(few, keyOf);
    // The nearest waits are kept. Leaving out the others can lose a finding, but never make one.
    return all.slice(0, MAX_REACHED);
  }

  #rebase(reached: Reached, binding: Binding, call: Call): Reached[] {
    const move = <T extends Claim>(claim: T): T => {
      const lock = this.#locks.identity.rebase(claim.lock, binding);
      return { ...claim, lock, mode: lock.view?.mode ?? claim.mode };
    };
    const moved = {
      ...move(reached),
      under: reached.under.map(move),
      freed: reached.freed?.map(move) ?? [],
      chain: link(call, reached.chain),
    };
    const waits = moved.lock.view?.waits ?? moved.waits;
    return (moved.lock.view?.all ?? [moved.lock]).map((lock) => ({ ...moved, lock, waits }));
  }

  #throughTargets(call: Call): Reached[] {
    const { types } = this.#locks;
    const receiver = receiverOf(call);
    const isOnThis = !!receiver && (unwrap(receiver).kind === Kind.ThisKeyword || receiver.kind === Kind.SuperKeyword);
    const fits = (through: ts.ClassLikeDeclaration): boolean => {
      const [owner] = receiver ? (isOnThis ? [classAround(call)] : types.lineageAt(receiver)) : [];
      return !owner || types.ancestry(through).includes(owner) || types.ancestry(owner).includes(through);
    };
    const declared = this.#calls.declaredTargets(call);
    return this.#calls.targetsOf(call).flatMap((target) => {
      if (isGenerator(target) && !ts.isForOfStatement(call.parent) && !ts.isYieldExpression(call.parent)) return [];
      const binding = this.#calls.bindingAt(call, target);
      const override =
        declared.includes(target) || !ts.isClassElement(holderOf(target)) ? undefined : classAround(target);
      return this.#of
        .get(target)
        .filter(({ through }) => !through || fits(through))
        .flatMap((one) =>
          this.#rebase({ ...one, through: isOnThis ? (one.through ?? override) : undefined }, binding, call),
        );
    });
  }

  #byAnnotation(call: Call): Reached[] {
    const { types, annotations, identity } = this.#locks;
    if (!this.#declared().has(calleeName(call) ?? "")) return [];
    const isOpaque = this.#calls.targetsOf(call).length === 0;
    return types.declarationsOf(calleeOf(call)).flatMap((declaration) =>
      [
        ...annotations.on(declaration, "excludesLock"),
        ...(isOpaque ? annotations.on(declaration, "acquires") : []),
      ].map((one): Reached => {
        const lock = identity.rebase(one.lock, identity.bindingAt(call, signatureOf(one.subject) ?? one.subject));
        const kind = one.tag.name === "acquires" ? "acquire" : "excludes";
        return {
          ...claimOf({ lock, mode: one.mode }, this.#pairs),
          kind,
          waits: "forever",
          chain: link(call),
          when: [],
          under: [],
          checked: false,
        };
      }),
    );
  }

  /** What a call waits for, each with the holds that the call itself puts around it. */
  reachedBy(call: Call): { reached: Reached; inside: Holder[]; isJoined: boolean }[] {
    const use = this.#locks.uses.at(call);
    const isAcquire = use && waitsForLock(use);
    const claims =
      isAcquire && !use.claims.some(({ traits }) => (traits.guard && use.operation.lock === undefined) || traits.signal)
        ? use.claims
        : this.#claimsOfGuard(call, use);
    const direct = claims.map((claim, at) => ({
      reached: {
        ...claim,
        kind: "acquire" as const,
        waits: use?.waits ?? "forever",
        chain: link(call),
        when: [],
        under: [],
        checked: false,
      },
      inside: use?.atomic ? [] : claims.slice(0, at).map((one) => ({ ...one, site: call })),
      isJoined: true,
    }));
    const named = use
      ? []
      : [...this.#byAnnotation(call), ...(this.#names().has(calleeName(call) ?? "") ? this.#throughTargets(call) : [])];
    const passed = argumentsOf(call).flatMap((argument) => {
      const targets = this.#passedAs(argument);
      const run = targets.length > 0 ? this.#holds.callbacks.runOf(call, unwrap(argument)) : undefined;
      const inside = run?.sections.filter(({ waits }) => waits) ?? [];
      const reached = targets.flatMap((fn) =>
        this.#of
          .get(fn)
          .flatMap((one) => this.#rebase({ ...one, when: [] }, this.#calls.bindingOfPassed(argument, fn), call)),
      );
      return reached.map((one) => ({ reached: one, inside, isJoined: !!run?.joined }));
    });
    return [...direct, ...named.map((reached) => ({ reached, inside: [], isJoined: true })), ...passed];
  }

  /** A guard that locks again takes the lock that it was made for. */
  #claimsOfGuard(call: Call, use: LockUse | undefined): Claim[] {
    const events = use?.operation.does === "acquire" ? (this.#flows.solved(bodyAround(call))?.flow.events ?? []) : [];
    return uniqueBy(
      events.flatMap((event) => (event.kind === "take" && event.hold.site === call ? event.hold : [])),
      ({ lock }) => lock.id,
    );
  }

  /** Whether a call names a function that may lead to a lock, as its callee or as an argument. */
  #isNamedIn(call: Call): boolean {
    const [names, callee] = [this.#names(), calleeName(call) ?? ""];
    return (
      names.has(callee) ||
      this.#declared().has(callee) ||
      argumentsOf(call).some((argument) => names.has(lastName(unbound(argument)) ?? ""))
    );
  }

  #mayWait(call: Call): boolean {
    return (
      !!this.#locks.uses.at(call) || (this.#isNamedIn(call) && (this.#counts(call) || linksAfter(call).length > 0))
    );
  }

  #passedAs(argument: ts.Expression): Fn[] {
    return this.#names().has(lastName(unbound(argument)) ?? "") ? functionsOf(this.#locks.types, argument) : [];
  }

  /** Where the waits of a call can come from. It takes no function to be solved. */
  originsOf(call: Call): Origins | undefined {
    if (!this.#mayWait(call)) return undefined;
    const [use, name] = [this.#locks.uses.at(call), calleeName(call) ?? ""];
    return {
      claims: use && waitsForLock(use) ? use.claims : [],
      called: !use && this.#names().has(name) ? this.#calls.targetsOf(call) : [],
      passed: argumentsOf(call).flatMap((argument) => this.#passedAs(argument)),
      isAnnotated: this.#declared().has(name),
    };
  }

  /** `root` is the function whose summary is being made, which may be a callback that is kept in a field. */
  stepsAt(call: Call, root?: Fn): Step[] {
    const all = this.#mayWait(call) ? this.reachedBy(call) : [];
    if (all.length === 0) return [];
    const [waited, blocked] = [
      once(() => this.#holds.situationsOf(call, false, root)),
      once(() => this.#holds.situationsOf(call, true, root)),
    ];
    const checked = checksOwnership(call);
    return all.flatMap(({ reached, inside, isJoined }) =>
      (reached.blocks || (reached.kind === "excludes" && reached.chain.length === 1) ? blocked() : waited()).flatMap(
        (situation): Step[] => {
          const when = conditionsFor({ types: this.#locks.types, flows: this.#flows }, reached.when, call, situation);
          if (!when || situation.freed.some(({ lock }) => isSame(lock, reached.lock))) return [];
          const isKept = ({ lock }: Claim): boolean => !reached.freed?.some((one) => isSame(one.lock, lock));
          const holders = [...inside, ...(isJoined ? situation.holders : [])].filter(isKept);
          const freed = uniqueBy([...(reached.freed ?? []), ...situation.freed], ({ lock }) => lock.id);
          return [
            {
              call,
              reached: { ...reached, freed, checked: reached.checked || checked },
              holders,
              reachesRoot: isJoined && situation.reachesRoot,
              when,
            },
          ];
        },
      ),
    );
  }
}
