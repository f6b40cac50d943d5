// Finds an update that is split over two sections: a locked getter feeds a locked setter of the same state.
import type ts from "typescript";
import { isSame, type Path } from "../resolve/access-path.js";
import { isExcluding } from "../models/lock-type.js";
import type { Analysis } from "../summaries/analysis.js";
import { argumentsOf, type Call, findAll, type Fn, isCall, isFn, parametersOf, rootOf } from "../syntax/nodes.js";
import { isReference, localDeclaration } from "../syntax/scopes.js";
import { cached, firstOf } from "../syntax/tables.js";
import { testsBefore } from "../syntax/uses.js";
import { inputsOf, looks, type Touch, touchesIn } from "./shared-state.js";
import type { StaleRead } from "./stale-reads.js";
import { sourcesOf } from "./value-sources.js";

interface Accessor {
  declaration: ts.Node;
  lock: Path;
  node: ts.Node;
}

/** The functions that only get a piece of state under a lock, and those that set it from an argument. */
const accessorsOf = cached((analysis: Analysis) => {
  const [getters, setters] = [new Map<Fn, Accessor[]>(), new Map<Fn, Accessor[]>()];
  for (const root of new Set(analysis.index.files.flatMap(analysis.sections.bodiesIn).map(rootOf))) {
    if (!isFn(root)) continue;
    const locked = touchesIn(analysis, root).flatMap((touch) =>
      analysis.holds
        .around(touch.node)
        .filter(({ site, traits }) => site !== root && isExcluding(traits))
        .map(({ lock }) => ({ ...touch, lock })),
    );
    const isFromArgument = (touch: Touch): boolean =>
      inputsOf(touch)
        .flatMap((input) => findAll(input, isReference))
        .some((one) => parametersOf(root).includes(localDeclaration(one) as ts.ParameterDeclaration));
    const blind = locked.filter(
      (touch) =>
        isFromArgument(touch) && !locked.some((other) => other.declaration === touch.declaration && looks(other)),
    );
    if (blind.length > 0) setters.set(root, blind);
    else if (locked.length > 0 && locked.every(({ mutator }) => !mutator)) getters.set(root, locked);
  }
  return { getters, setters };
});

function ofSetterCall(analysis: Analysis, call: Call): StaleRead | undefined {
  const { getters, setters } = accessorsOf(analysis);
  const accessesOf = (one: Call, table: Map<Fn, Accessor[]>): Accessor[] =>
    analysis.calls.edgesAt(one).flatMap(({ target: fn, binding }) =>
      (table.get(fn) ?? []).map((access) => ({
        ...access,
        lock: analysis.apply.path(access.lock, binding),
      })),
    );
  if (analysis.holds.around(call).length > 0) return undefined;

  const args = argumentsOf(call);
  const earlier = [...args.slice(-1), ...testsBefore(call)]
    .flatMap((one) => sourcesOf(one))
    .flatMap((node) => findAll(node, isCall));
  const isSameKey = (get: Call): boolean =>
    argumentsOf(get).every(
      (key, at) => !!args[at] && isSame(analysis.identity.of(key), analysis.identity.of(args[at])),
    );
  return firstOf(accessesOf(call, setters), (set) => {
    const read = earlier.find(
      (get) =>
        isSameKey(get) &&
        accessesOf(get, getters).some(
          ({ declaration, lock }) => declaration === set.declaration && isSame(lock, set.lock),
        ),
    );
    return read && { kind: "two sections" as const, write: call, read, state: set.node, lock: set.lock };
  });
}

export function splitUpdatesIn(analysis: Analysis, file: ts.SourceFile): StaleRead[] {
  return [...accessorsOf(analysis).setters.keys()]
    .flatMap(analysis.calls.edgesTo)
    .flatMap(
      ({ site, argument }) =>
        (isCall(site) && !argument && site.getSourceFile() === file && ofSetterCall(analysis, site)) || [],
    );
}
