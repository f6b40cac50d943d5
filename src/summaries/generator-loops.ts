// A generator that holds a lock at its `yield` holds it around the body of each loop over it:
//
//   for await (const row of lockedRows()) await save(row);   // `save` runs under the lock of `lockedRows`
import ts from "../typescript.cjs";
import { statesAt } from "../flow/solve.js";
import type { Flow } from "../flow/environment.js";
import { placeIn } from "../cfg/reachability.js";
import type { Hold } from "../flow/state.js";
import type { Locks } from "../locks/index.js";
import type { Site } from "../resolve/call-graph.js";
import { bodyAround, contains, findOwn, isFn, isGenerator, wrapped } from "../syntax/nodes.js";
import { referencesTo } from "../syntax/scopes.js";
import { variableFor } from "../syntax/uses.js";
import type { Apply } from "./apply.js";
import type { Flows } from "./flows.js";
import { sitesUnder } from "./sections.js";
import type { Holder } from "./situations.js";
import { waitsOn } from "./waiting.js";

export interface GeneratorLoop {
  loop: ts.ForOfStatement;
  /** The sites of the loop's body. */
  sites: Site[];
  holders: Holder[];
}

/** With a lock that it holds at only some of its yields, the loop may tell the values apart. */
function heldAtEveryYield(flow: Flow): Hold[] {
  const states = findOwn(flow.graph.body, ts.isYieldExpression).flatMap((node) => statesAt(flow, node));
  return (states[0]?.holds ?? []).filter(({ lock }) =>
    states.every(({ holds }) => holds.some((one) => one.status === "held" && one.lock.id === lock.id)),
  );
}

function loopsOver(site: Site): ts.ForOfStatement[] {
  const variable = variableFor(site);
  const isConstant = variable && ts.isVariableDeclaration(variable) && variable.parent.flags & ts.NodeFlags.Const;
  return (isConstant ? referencesTo(variable) : [site])
    .map((one) => wrapped(one).parent)
    .filter(ts.isForOfStatement)
    .filter((loop) => bodyAround(loop) === bodyAround(site));
}

/** A promise that is only collected in the loop is awaited once the generator has let go. */
function isAwaitedIn({ statement }: ts.ForOfStatement, site: Site): boolean {
  const place = placeIn(bodyAround(statement), site);
  return (
    !!place &&
    contains(statement, site) &&
    waitsOn(place).some((wait) => wait.kind === "await" && contains(statement, wait.node))
  );
}

export function generatorLoops({ calls }: Locks, flows: Flows, apply: Apply): GeneratorLoop[] {
  return flows.all().flatMap(({ flow }) => {
    const { body } = flow.graph;
    const holds = isFn(body) && isGenerator(body) ? heldAtEveryYield(flow) : [];
    return (holds.length > 0 ? calls.edgesTo(body) : []).flatMap((edge) =>
      (edge.argument ? [] : loopsOver(edge.site)).map((loop) => ({
        loop,
        sites: sitesUnder(bodyAround(loop)).filter((site) => isAwaitedIn(loop, site)),
        holders: holds.flatMap(({ lock, mode, traits, blocks }) =>
          apply.entry<Holder>({ lock, mode, traits, blocks, site: edge.site }, edge),
        ),
      })),
    );
  });
}
