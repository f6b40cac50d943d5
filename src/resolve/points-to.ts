// Which functions or objects can this expression be? The answer is worked out backwards from the expression, on demand.
//
//   const spout = new Spout();
//   spout.attach(drain);       // attach(given) { this.sink = given; }
//   spout.sink                 // is `drain`, and nothing else
//
// A field's values are those that are stored on the objects in question, so another `Spout` does not have `drain`.
import ts from "../typescript.cjs";
import { type Fn, thisContainer } from "../syntax/nodes.js";
import { cached, memo } from "../syntax/tables.js";
import { isCaptured, type Path } from "./access-path.js";
import { type Key, keyAt } from "./keys.js";
import { flatMap, only, type Origins, union, UNKNOWN } from "./origins.js";
import { elementsIn, elementsOf, membersAt } from "./points-to-elements.js";
import { memberOfAny } from "./points-to-fields.js";
import { Query } from "./points-to-values.js";
import type { Sources } from "./query.js";

export class PointsTo {
  readonly #sources: Sources;

  constructor(sources: Sources) {
    this.#sources = sources;
  }

  /** Each question has a budget of its own and uses no other's answer, so the order of asking does not matter. */
  readonly of = memo((expression: ts.Expression): Origins => this.#query().value(expression, undefined));

  /** The variables, fields and calls through which an expression gets its values. */
  readonly placesBehind = memo((expression: ts.Expression): ts.Node[] => {
    const trail = new Set<ts.Node>();
    new Query(this.#sources, trail).value(expression, undefined);
    return [...trail];
  });

  functionsOf(expression: ts.Expression): Fn[] {
    return [...new Set(this.of(expression).values.flatMap((one) => (one.kind === "function" ? one.node : [])))];
  }

  readonly #instancesOf = memo((owner: ts.Node): Origins => {
    const classes = this.#sources.hierarchy.concreteOf(owner);
    return classes.length > 0 ? union(classes.map((node) => only({ kind: "instance", node }))) : UNKNOWN;
  });

  /** The same for a path, as the code at `at` sees it. `narrow` says what is assumed of the objects on the way. */
  ofPath({ root, steps }: Path, at?: ts.Node, narrow = (_: number, origins: Origins): Origins => origins): Origins {
    const written = root.kind === "opaque" && root.node && ts.isExpression(root.node) ? root.node : undefined;
    let origins = UNKNOWN;
    if (root.kind === "this") origins = at ? this.#selves(thisContainer(at)) : this.#instancesOf(root.owner);
    else if (root.kind === "variable") origins = this.#variable(root.declaration);
    else if (written) origins = this.of(written);
    let place = root.kind === "variable" ? root.declaration : undefined;
    let owners: Origins | undefined;
    for (const [depth, step] of steps.entries()) {
      const base = narrow(depth, origins);
      if ("name" in step) origins = this.#members(base)(step.declaration)(step.name);
      else {
        const key = keyAt(step.key);
        const isObject =
          base.values.length > 0 && base.values.every(({ kind }) => kind === "instance" || kind === "class");
        const collection = depth === 0 ? written : undefined;
        if (key !== undefined && isObject) origins = membersAt(this.#query(), base, key);
        else if (place) origins = this.#elements(place)(owners)(key);
        else origins = collection ? elementsOf(this.#query(), { collection, key }, undefined) : UNKNOWN;
      }
      [place, owners] = ["key" in step ? undefined : step.declaration, base];
    }
    return origins;
  }

  // Paths share their beginnings, so each step is a question of its own.
  readonly #selves = memo((container: ts.Node) => this.#query().self(container, undefined));
  readonly #variable = memo((declaration: ts.Node) => this.#query().variable(declaration, undefined));
  readonly #elements = memo((place: ts.Node) =>
    memo((owners: Origins | undefined) =>
      memo((key: Key | undefined) => elementsIn(this.#query(), place, owners, key, undefined)),
    ),
  );
  readonly #members = cached((owners: Origins) =>
    memo((declaration: ts.Node | undefined) =>
      memo((name: string): Origins => {
        const query = this.#query();
        return declaration && isCaptured({ name, declaration })
          ? flatMap(owners, ({ frame }) => query.variable(declaration, frame))
          : memberOfAny(query, owners, name, declaration ? [declaration] : []);
      }),
    ),
  );

  #query(): Query {
    return new Query(this.#sources);
  }
}
