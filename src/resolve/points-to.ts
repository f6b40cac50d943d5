// Which functions or objects can this expression be? The answer is worked out backwards from the expression, on demand.
//
//   const spout = new Spout();
//   spout.attach(drain);       // attach(given) { this.sink = given; }
//   spout.sink                 // is `drain`, and nothing else
//
// A field's values are those that are stored on the objects in question, so another `Spout` does not have `drain`.
import ts from "../typescript.cjs";
import type { Fn } from "../syntax/nodes.js";

import { memo } from "../syntax/tables.js";
import { isCaptured, type Path } from "./access-path.js";

import { flatMap, only, type Origins, union, UNKNOWN } from "./origins.js";
import { Query, type Sources } from "./points-to-values.js";

export class PointsTo {
  readonly #sources: Sources;

  constructor(sources: Sources) {
    this.#sources = sources;
  }

  /** Each question has a budget of its own and uses no other's answer, so the order of asking does not matter. */
  readonly of = memo((expression: ts.Expression): Origins => new Query(this.#sources).value(expression, undefined));

  functionsOf(expression: ts.Expression): Fn[] {
    return [...new Set(this.of(expression).values.flatMap((one) => (one.kind === "function" ? one.node : [])))];
  }

  #instancesOf(owner: ts.Node): Origins {
    const classes = this.#sources.hierarchy.concreteOf(owner);
    return classes.length > 0 ? union(classes.map((node) => only({ kind: "instance", node }))) : UNKNOWN;
  }

  /** The same for a path, as the code at `at` sees it. `narrow` says what is assumed of the objects on the way. */
  ofPath(path: Path, at?: ts.Node, narrow = (_: number, origins: Origins): Origins => origins): Origins {
    const query = new Query(this.#sources);
    const { root, steps } = path;
    let origins = UNKNOWN;
    const written = root.kind === "opaque" && root.node && ts.isExpression(root.node) ? root.node : undefined;
    if (root.kind === "this") origins = at ? query.self(at, undefined) : this.#instancesOf(root.owner);
    else if (root.kind === "variable") origins = query.variable(root.declaration, undefined);
    else if (written) origins = query.value(written, undefined);
    let place = root.kind === "variable" ? root.declaration : undefined;
    let owners: Origins | undefined;
    for (const [depth, step] of steps.entries()) {
      const base = narrow(depth, origins);
      if ("key" in step && place) origins = query.places.elementsIn(place, owners, undefined, undefined);
      else if ("key" in step)
        origins = written && depth === 0 ? query.places.elements({ collection: written }, undefined) : UNKNOWN;
      else if (isCaptured(step))
        origins = flatMap(base, ({ frame }) => query.variable(step.declaration as ts.Node, frame));
      else origins = query.places.member(base, step.name, step.declaration ? [step.declaration] : []);
      [place, owners] = ["key" in step ? undefined : step.declaration, base];
    }
    return origins;
  }
}
