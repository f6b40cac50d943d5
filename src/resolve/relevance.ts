// The engine's one filter for speed: which sites may lead to some others, so that the type checker is asked about few.
// Each edge of the call graph is one of its target's uses, so the filter cannot change a verdict.
// `LOCK_DISCIPLINE_NO_FILTER=1` turns it off, and the tests run both ways.
import ts from "../typescript.cjs";
import { argumentsOf, bodyAround, findAll, type Fn, isCall, isFn } from "../syntax/nodes.js";
import { memo, once } from "../syntax/tables.js";
import type { Sources } from "./query.js";
import { type Use, usesOf } from "./value-flow.js";

export class Relevance {
  readonly #sources: Sources;
  readonly isOff = !!process.env.LOCK_DISCIPLINE_NO_FILTER;

  constructor(sources: Sources) {
    this.#sources = sources;
  }

  readonly flowOf = memo((fn: Fn) => usesOf(this.#sources, fn));

  readonly #allUses = once((): Use[] =>
    this.#sources.index.files
      .flatMap((file) => findAll(file, (node) => isCall(node) || ts.isPropertyAccessExpression(node)))
      .flatMap((site) => [
        { site },
        ...(isCall(site) ? argumentsOf(site).map((argument) => ({ site, argument })) : []),
      ]),
  );

  /** The sites that may run a function, or pass it on as an argument. */
  usesOf(fn: Fn): readonly Use[] {
    return this.isOff ? this.#allUses() : [...this.flowOf(fn).values()];
  }

  /** A test for the sites and arguments that may lead to one of the seeds, through calls that `counts`. */
  leadingTo(seeds: readonly ts.Node[], counts: (site: ts.Node) => boolean): (node: ts.Node) => boolean {
    if (this.isOff) return () => true;
    const [sites, given, bodies] = [new Set(seeds), new Set<ts.Node>(), new Set<Fn>()];
    for (const start of sites) {
      const body = isFn(start) ? start : counts(start) ? bodyAround(start) : undefined;
      if (!body || !isFn(body) || bodies.has(body)) continue;
      bodies.add(body);
      for (const { site, argument } of this.flowOf(body).values()) {
        sites.add(site);
        if (argument) given.add(argument);
      }
    }
    return (node) => sites.has(node) || given.has(node);
  }
}
