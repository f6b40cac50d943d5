// Every place where code waits for one lock while it holds another.
import ts from "../typescript.cjs";
import { placesOf } from "../cfg/reachability.js";
import { isHolding } from "../flow/state.js";
import type { Locks } from "../locks/index.js";
import type { Claim } from "../locks/lock-uses.js";
import { isBareParameter, isModuleLevel, rootsOf } from "../resolve/access-path.js";
import type { CallEdge, Site } from "../resolve/call-graph.js";
import { calleeOf } from "../syntax/names.js";
import { type Body, bodyAround, bySourceOrder, isCall, isFn, rootOf } from "../syntax/nodes.js";
import { localDeclaration } from "../syntax/scopes.js";
import { groupBy, memo, once } from "../syntax/tables.js";
import type { Acquires, Reached } from "./acquires.js";
import type { Apply } from "./apply.js";
import { failsTestOfArgument } from "./argument-tests.js";
import { nodesOf } from "./chains.js";
import type { FieldState } from "./field-state.js";
import type { Flows } from "./flows.js";
import { generatorLoops } from "./generator-loops.js";
import type { Holds } from "./holds.js";
import { type SectionIndex, sitesUnder } from "./sections.js";
import type { Holder } from "./situations.js";

export interface Nesting {
  /** The section's own acquire or call that leads to the wait. */
  call: Site;
  holder: Holder;
  reached: Reached;
  /** Everything that is held during the wait, `holder` included. */
  held: Claim[];
}

interface Parts {
  sections: SectionIndex;
  acquires: Acquires;
  /** The same, but every branch is taken to be open whatever the arguments are. It has all the waits, and maybe more. */
  roughAcquires: Acquires;
  holds: Holds;
  fields: FieldState;
  flows: Flows;
  apply: Apply;
}

export class Nestings {
  readonly #locks: Locks;
  readonly #parts: Parts;

  constructor(locks: Locks, parts: Parts) {
    this.#locks = locks;
    this.#parts = parts;
  }

  /** The functions that take a lock which they are given. Only their callers know which lock that is. */
  readonly #takers = once((): Set<Body> => {
    const given = this.#locks.uses.all().filter(({ claims }) => claims.some(({ lock }) => isBareParameter(lock)));
    return new Set(given.map(({ call }) => rootOf(bodyAround(call))));
  });

  readonly #suppliers = once(() => {
    const edges = [...this.#takers()].flatMap(this.#locks.calls.edgesTo).filter(({ argument }) => !argument);
    return groupBy(
      edges.map(({ site }) => site),
      (site) => site.getSourceFile(),
    );
  });

  /** The loops over a generator that holds a lock. */
  readonly #loops = once(() =>
    groupBy(generatorLoops(this.#locks, this.#parts.flows, this.#parts.apply), ({ loop }) => loop.getSourceFile()),
  );

  readonly #sitesIn = memo((file: ts.SourceFile): Site[] => {
    const { sections, roughAcquires } = this.#parts;
    const sites = [
      ...sections.bodiesIn(file).flatMap(sitesUnder),
      ...sections.callsIn(file),
      ...(this.#suppliers().get(file) ?? []),
      ...(this.#loops().get(file) ?? []).flatMap((loop) => loop.sites),
    ];
    return [...new Set(sites.filter((site) => roughAcquires.mayWaitAt(site)))].sort(bySourceOrder);
  });

  readonly #exactAt = memo((site: Site) => this.#at(site, this.#parts.acquires));
  readonly #roughAt = memo((site: Site) => this.#at(site, this.#parts.roughAcquires));

  /** The nestings that a file would have if no argument ruled any out. */
  roughIn(file: ts.SourceFile): Nesting[] {
    return this.#sitesIn(file).flatMap(this.#roughAt);
  }

  /**
   * Also those that `isFeasible` rules out. Most nestings are of two locks that are no danger to each other, and then
   * the arguments for which they happen are not worked out. So `matters` may look only at which locks they are.
   */
  possibleIn(file: ts.SourceFile, matters?: (nesting: Nesting) => boolean): Nesting[] {
    if (!matters) return this.#sitesIn(file).flatMap(this.#exactAt);
    return this.#sitesIn(file)
      .filter((site) => this.#locks.relevance.isOff || this.#roughAt(site).some(matters))
      .flatMap(this.#exactAt)
      .filter(matters);
  }

  #at(call: Site, acquires: Acquires): Nesting[] {
    return [...this.#inSections(call, acquires), ...this.#inLoops(call, acquires)];
  }

  #inLoops(call: Site, acquires: Acquires): Nesting[] {
    const loops = (this.#loops().get(call.getSourceFile()) ?? []).filter(({ sites }) => sites.includes(call));
    return loops.flatMap(({ loop, holders }) => {
      const body = bodyAround(loop);
      const waits = acquires.waitsAt(call, isFn(body) ? body : undefined).filter(({ reachesRoot }) => reachesRoot);
      return waits.flatMap(({ reached, holders: own }) =>
        holders.map((holder) => ({ call, holder, reached, held: [...own, ...holders, ...reached.under] })),
      );
    });
  }

  #inSections(call: Site, acquires: Acquires): Nesting[] {
    const { holds, sections } = this.#parts;
    const file = call.getSourceFile();
    const isTaker =
      isCall(call) &&
      (!!this.#locks.uses.at(call) ||
        sections.wrappersIn(file).includes(call) ||
        !!this.#suppliers().get(file)?.includes(call));
    const isHeld = (place: ts.Node): boolean =>
      holds.sectionsOf(bodyAround(place)).length > 0 ||
      holds.statesAt(place).some((state) => state.holds.some(isHolding));
    if (!isTaker && !placesOf(call).some(isHeld)) return [];
    return acquires.waitsAt(call).flatMap(({ reached, holders }) => {
      const held = [...holders, ...reached.under];
      const given = this.#isSupplied(call, reached) ? reached.under.map((claim) => ({ ...claim, site: call })) : [];

      return [...holders, ...given]
        .filter((holder) => !this.#isLeftToCallers(call, holder))
        .map((holder) => ({ call, holder, reached, held }));
    });
  }

  /** In `locked = (job) => () => mutex.runExclusive(() => job())`, each call of `locked` has the nesting of its own job. */
  #isLeftToCallers(call: Site, { lock }: Holder): boolean {
    const parameter = isCall(call) ? localDeclaration(calleeOf(call)) : undefined;
    const factory = parameter && ts.isParameter(parameter) ? parameter.parent : undefined;
    if (!factory || !isFn(factory) || factory === rootOf(bodyAround(call)) || !rootsOf(lock).every(isModuleLevel))
      return false;
    const isWrapped = ({ site }: CallEdge): boolean =>
      isCall(site) && this.#parts.sections.wrappersIn(site.getSourceFile()).includes(site);
    return this.#locks.calls.edgesTo(factory).some(isWrapped);
  }

  /** Whether the callee nests with a lock that it knows only as a parameter. */
  #isSupplied(call: Site, { chain, under }: Reached): boolean {
    const inner = under.length > 0 ? nodesOf(chain.next).at(-1) : undefined;
    return (
      !!inner &&
      this.#takers().has(rootOf(bodyAround(inner))) &&
      !!this.#suppliers().get(call.getSourceFile())?.includes(call)
    );
  }

  /** Whether the types of its arguments, and what is stored in fields, let a task get to the wait. */
  isFeasible({ reached, held, holder }: Nesting): boolean {
    const { holds, fields } = this.#parts;
    // A callback's code comes after that of the wrappers which run it.
    const withWrappers = (place: ts.Node): ts.Node[] => [...(holds.runOf(bodyAround(place))?.via ?? []), place];
    const points = nodesOf(reached.chain).flatMap((node) => [
      ...placesOf(node).reverse().flatMap(withWrappers),
      ...holds.viaAt(node),
    ]);
    if (failsTestOfArgument(this.#locks, points)) return false;
    const classes = [...(reached.assumes?.find(({ subject }) => subject.id === "this")?.makers ?? [])].filter(
      ts.isClassLike,
    );
    return !fields.rulesOut(
      points,
      [reached, ...held].map(({ lock }) => lock),
      classes,
      holder,
    );
  }
}
