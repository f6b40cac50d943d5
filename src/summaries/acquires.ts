// The locks that a call waits for, through any depth of calls.
import ts from "../typescript.cjs";
import type { Condition } from "../flow/environment.js";
import type { Locks } from "../locks/index.js";
import type { Claim, LockUse } from "../locks/lock-uses.js";
import { isSame } from "../resolve/access-path.js";
import { keyOfAssumptions } from "../resolve/assumptions.js";
import type { CallEdge, Site } from "../resolve/call-graph.js";
import { calleeName, calleeOf } from "../syntax/names.js";
import {
  argumentsOf,
  bodyAround,
  type Call,
  callAround,
  type Fn,
  idOf,
  isCall,
  isFn,
  isGenerator,
  unwrap,
} from "../syntax/nodes.js";
import { cached, groupBy, memo, once, uniqueBy } from "../syntax/tables.js";
import { linksAfter, testsBefore } from "../syntax/uses.js";
import type { Assuming } from "./apply.js";
import { byChain, type Chain, link } from "./chains.js";
import { conditionsOfDefault, conditionsOfEdge } from "./choices.js";
import { callsBefore, completionOf } from "./completions.js";
import { canCoincide, forwardingAt } from "./conditions.js";
import { isDeferredMethod } from "./decorators.js";
import { Fixpoint } from "./fixpoint.js";
import type { Flows, Parts } from "./flows.js";
import type { Holds } from "./holds.js";
import { keyOfCondition, keyOfConditions } from "./outcomes.js";
import { sitesUnder } from "./sections.js";
import { claimOf } from "./seeds.js";
import type { Holder } from "./situations.js";
import { mayBeWaitedFor } from "./waiting.js";

export interface Reached extends Claim, Assuming {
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
  /** The tests on the way. A longer chain is worth keeping only if it does without one of them. */
  tests: readonly ts.Node[];
}

/** A wait for a lock, with what is held meanwhile. */
export interface Wait {
  reached: Reached;
  holders: Holder[];
  reachesRoot: boolean;
  when: Condition[];
}

interface Candidate {
  reached: Reached;
  /** The holds that the call itself puts around the wait. */
  inside: Holder[];
  isJoined: boolean;
  /** What the arguments of the site's own function have to be for it to go this way. */
  picked?: Condition[];
}

const MAX_REACHED = 200;
const MAX_UNDER = 6;
/** Ways to one lock that differ in their conditions, and those that differ only in their tests. */
const [MAX_VARIANTS, MAX_CHAINS] = [12, 2];

function waitsForLock({ operation: { does } }: LockUse): boolean {
  return does === "acquire" || does === "section" || does === "watch";
}

const keyOf = cached(({ kind, lock, mode, waits, when, assumes = [], under, freed = [] }: Reached): string => {
  const ids = [under, freed].map((claims) => claims.map((one) => one.lock.id));
  return [kind, lock.id, mode, waits, keyOfConditions(when), keyOfAssumptions(assumes), ...ids].join(" ");
});

const waitAt = (claim: Claim, site: ts.Node, waits: Reached["waits"] = "forever"): Reached => ({
  ...claim,
  kind: "acquire",
  waits,
  chain: link(site),
  when: [],
  under: [],
  tests: [],
});

/** The nearest waits. Leaving out the others can lose a finding, but never make one. */
function fewest(all: Reached[]): Reached[] {
  all.sort((a, b) => byChain(a.chain, b.chain) || a.under.length - b.under.length || a.when.length - b.when.length);
  const variants = new Map<string, number>();
  const kept = [...groupBy(all, keyOf).values()].flatMap((group) => {
    const [first] = group as [Reached];
    const count = (variants.get(first.lock.id) ?? 0) + 1;
    variants.set(first.lock.id, count);
    if (count > MAX_VARIANTS) return first.assumes?.length ? [] : { ...first, when: [], under: [] };
    return [first, ...group.filter(({ tests }) => first.tests.some((test) => !tests.includes(test)))].slice(
      0,
      MAX_CHAINS,
    );
  });
  return uniqueBy(kept, (one) => `${keyOf(one)} ${one.tests.map(idOf).join()}`).slice(0, MAX_REACHED);
}

export class Acquires {
  readonly #locks: Locks;
  readonly #parts: Parts & { flows: Flows; holds: Holds };
  readonly #withConditions: boolean;
  /** What a function waits for before its result settles, or before it calls a parameter back. */
  readonly #of = new Fixpoint<Fn | ts.ParameterDeclaration, Reached[]>(
    [],
    (end) => (ts.isParameter(end) ? this.#summariseCallback(end) : this.#summarise(end)),
    (a, b) =>
      a.length === b.length &&
      a.every((one, at) => b[at] && keyOf(one) === keyOf(b[at]) && one.chain.length === b[at].chain.length),
  );

  constructor(locks: Locks, parts: Parts & { flows: Flows; holds: Holds }, withConditions: boolean) {
    this.#withConditions = withConditions;
    this.#locks = locks;
    this.#parts = parts;
  }

  readonly #declared = once(() =>
    this.#locks.index.withAliases(this.#locks.annotations.namesWith("excludesLock", "acquires")),
  );

  readonly #canBlock = once(
    () => this.#declared().size > 0 || this.#locks.uses.all().some(({ operation }) => operation.blocks),
  );

  /** A call that nobody waits for holds up no one, unless it blocks the thread or its callee excludes a lock. */
  readonly #counts = (site: ts.Node): boolean =>
    this.#canBlock() || linksAfter(site).length > 0 || mayBeWaitedFor(site);

  readonly #mayWait = once(() => {
    const { uses, index, relevance, homeMade } = this.#locks;
    const operations = uses
      .all()
      .filter(waitsForLock)
      .map(({ call }) => call);
    const declared = [...this.#declared()].flatMap((name) => index.calls.get(name));
    const decorated = index.parts
      .flatMap((part) => [...part.decorated])
      .filter((method) => this.#parts.holds.sectionsOf(method).length > 0);
    const links = index.files.flatMap((file) => [...homeMade.in(file).sections.keys()]);
    return relevance.leadingTo([...operations, ...declared, ...decorated, ...links], this.#counts);
  });

  mayWaitAt(site: Site): boolean {
    return this.#mayWait()(site);
  }

  #summarise(fn: Fn): Reached[] {
    if (this.#locks.isInternal(fn) || isDeferredMethod(this.#locks, fn)) return [];
    // The hold around a job or a worker is taken by the call that it is given to, or run by.
    const decorated = (callAround(fn) ? [] : this.#parts.holds.sectionsOf(fn)).filter(({ site }) => !isCall(site));
    const inner = sitesUnder(fn)
      .flatMap((site) => this.waitsAt(site, fn))
      .filter(({ reachesRoot }) => reachesRoot)
      .map(({ reached, holders, when }): Reached => {
        const under = uniqueBy([...holders.filter(({ site }) => site !== fn), ...reached.under], ({ lock }) => lock.id);
        return { ...reached, when, under: under.slice(0, MAX_UNDER) };
      })
      // A function that waits for a lock that it holds itself is reported there.
      .filter(({ lock, under, mode }) => !under.some((one) => isSame(one.lock, lock) && one.mode === mode));
    return fewest([...decorated.map((section) => waitAt(section, section.site)), ...inner]);
  }

  #summariseCallback(parameter: ts.ParameterDeclaration): Reached[] {
    const fn = parameter.parent;
    if (!isFn(fn) || this.#locks.isInternal(fn)) return [];
    const waits = callsBefore(parameter).flatMap((call) => this.waitsAt(call, fn));
    return fewest(waits.map(({ reached, when }) => ({ ...reached, when })));
  }

  #through(edge: CallEdge): Reached[] {
    const { site, target, binding, argument } = edge;
    const { apply } = this.#parts;
    // A function that is written in its call is part of the code around it.
    if (callAround(target) === site) return [];
    if (isGenerator(target) && !argument && !ts.isForOfStatement(site.parent) && !ts.isYieldExpression(site.parent))
      return [];
    const completion = completionOf(this.#locks, edge);
    return [...this.#of.get(target), ...(completion ? this.#of.get(completion) : [])].flatMap((one) => {
      const move = (claim: Claim): Claim => apply.claim(claim, binding);
      const waits = move(one).lock.view?.waits ?? one.waits;
      const rest = {
        waits,
        under: one.under.map(move),
        freed: one.freed?.map(move) ?? [],
        chain: link(site, one.chain),
      };
      return apply.entry({ ...one, ...rest, when: argument ? [] : one.when }, edge);
    });
  }

  #byAnnotation(call: Call): Reached[] {
    const { types, annotations, calls } = this.#locks;
    if (!this.#declared().has(calleeName(call) ?? "")) return [];
    const isOpaque = calls.targetsOf(call).length === 0;
    return types.declarationsOf(calleeOf(call)).flatMap((declaration) =>
      [
        ...annotations.on(declaration, "excludesLock"),
        ...(isOpaque ? annotations.on(declaration, "acquires") : []),
      ].map((one): Reached => {
        const lock = this.#parts.apply.declared(one, call);
        const kind = one.tag.name === "acquires" ? "acquire" : "excludes";
        return { ...waitAt(claimOf({ lock, mode: one.mode }, this.#parts.pairs), call), kind };
      }),
    );
  }

  /** What a site waits for, whether or not anything waits for the site. */
  at(site: Site): Candidate[] {
    if (!this.#mayWait()(site)) return [];
    const { uses } = this.#locks;
    const use = isCall(site) ? uses.at(site) : undefined;
    const annotated = isCall(site) && !use ? this.#byAnnotation(site) : [];
    const called = use ? [] : this.#waysFrom(site);
    const passed = (isCall(site) ? argumentsOf(site) : []).flatMap((argument) => {
      const ways = this.#mayWait()(argument) ? this.#waysFrom(site, argument) : [];
      const run = ways.length > 0 ? this.#parts.holds.runAt(site as Call, unwrap(argument)) : undefined;
      return ways.map((way) => ({
        ...way,
        inside: run?.sections.filter((one) => one.waits) ?? [],
        isJoined: !!run?.joined,
      }));
    });
    return [
      ...(use ? this.#ofOperation(use) : []),
      ...annotated.map((reached) => ({ reached, inside: [], isJoined: true })),
      ...called,
      ...passed,
      ...(use?.job ? this.#ofJob(use, use.job) : []),
    ];
  }

  /** A job that is written in the options is a section itself, and what it waits for under that lock is found there. */
  #ofJob({ call }: LockUse, job: NonNullable<LockUse["job"]>): Candidate[] {
    const inside = isFn(job) && this.#locks.uses.givenAsJob(job) ? [] : this.#parts.holds.runAt(call, job).sections;
    const all = this.#locks.calls.edgesToOption(call, job).flatMap((edge) => this.#through(edge));
    return all.map((reached) => ({ reached, inside, isJoined: true }));
  }

  /** The waits of what a site calls, or of the functions that one of its arguments can be. */
  #waysFrom(site: Site, argument?: ts.Expression): Candidate[] {
    const { calls } = this.#locks;
    const along = (edges: CallEdge[], conditionsOf: (edge: CallEdge) => Condition[][]): Candidate[] =>
      edges.flatMap((edge) => {
        const all = this.#through(edge);
        return (all.length > 0 && this.#withConditions ? conditionsOf(edge) : [[]]).flatMap((picked) =>
          all.map((reached) => ({ reached, inside: [], isJoined: true, picked })),
        );
      });
    const edges = argument ? calls.edgesThrough(argument) : calls.edgesAt(site);
    return [
      ...along(edges, (edge) => conditionsOfEdge(this.#locks, this.#parts.holds, edge)),
      ...(isCall(site)
        ? along(calls.edgesToDefault(site, argument), () => conditionsOfDefault(argument ?? calleeOf(site)))
        : []),
    ];
  }

  #ofOperation(use: LockUse): Candidate[] {
    const { call, operation } = use;
    const isOnGuard = use.claims.some(({ traits }) => (traits.guard && operation.lock === undefined) || traits.signal);
    // A guard that locks again takes the lock that it was made for.
    const events =
      isOnGuard && operation.does === "acquire" ? (this.#parts.flows.solved(bodyAround(call))?.flow.events ?? []) : [];
    const taken = events.flatMap((event) => (event.kind === "take" && event.hold.site === call ? event.hold : []));
    const claims: Claim[] = waitsForLock(use) && !isOnGuard ? use.claims : uniqueBy(taken, ({ lock }) => lock.id);
    return claims.map((claim, at) => ({
      reached: waitAt(claim, call, use.waits),
      inside: use.atomic ? [] : claims.slice(0, at).map((one) => ({ ...one, site: call })),
      isJoined: true,
    }));
  }

  /** What does not depend on the callees' summaries, and so stays the same while those settle. */
  readonly #around = memo((site: Site) => ({
    tests: testsBefore(site),
    situations: memo((isSync: boolean) =>
      memo((root: Fn | undefined) =>
        this.#parts.holds
          .situationsOf(site, { isSync, root, withConditions: this.#withConditions })
          .map((situation) => ({
            situation,
            forward: isCall(site) ? forwardingAt(this.#parts, site, situation) : () => situation.when,
          })),
      ),
    ),
  }));

  /** `root` is the function whose summary is being made, which may be a callback that is kept in a field. */
  waitsAt(site: Site, root?: Fn): Wait[] {
    const { apply } = this.#parts;
    const counts =
      this.#mayWait()(site) && (this.#counts(site) || (isCall(site) && (!!this.#locks.uses.at(site) || !root)));
    const all = counts ? this.at(site) : [];
    if (all.length === 0) return [];
    const { situations, tests } = this.#around(site);
    // A root makes a difference only if it is a callback.
    const end = root && callAround(root) ? root : undefined;
    return all.flatMap(({ reached, inside, isJoined, picked = [] }) => {
      const isSync = reached.blocks || (reached.kind === "excludes" && reached.chain.length === 1);
      const isKept = ({ lock, assumes = [] }: Holder): boolean =>
        !reached.freed?.some((one) => isSame(one.lock, lock)) &&
        (assumes.length === 0 || !!apply.together([...assumes, ...(reached.assumes ?? [])], site));
      return situations(isSync)(end).flatMap(({ situation, forward }): Wait[] => {
        const own = forward(reached.when);
        const when = own && canCoincide(own, picked) && uniqueBy([...own, ...picked], keyOfCondition);
        if (!when || situation.freed.some(({ lock }) => isSame(lock, reached.lock))) return [];
        const holders = [...inside, ...(isJoined ? situation.holders : [])].filter(isKept);
        const freed = uniqueBy([...(reached.freed ?? []), ...situation.freed], ({ lock }) => lock.id);
        const moved = { ...reached, freed, tests: [...new Set([...tests, ...reached.tests])] };
        return [{ reached: moved, holders, reachesRoot: isJoined && situation.reachesRoot, when }];
      });
    });
  }
}
