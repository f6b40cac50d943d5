// Classes that a dependency-injection container makes. There is no `new` to follow, and one instance of each.
import ts from "../typescript.cjs";
import { INJECTORS } from "../models/conventions/code.js";
import { SINGLETON_DECORATORS } from "../models/platform.js";
import { calleeName, lastName } from "../syntax/names.js";
import { argumentsOf, isCall, some } from "../syntax/nodes.js";
import { extend, type Path, variablePath } from "./access-path.js";
import type { Resolver } from "./call-graph.js";
import { onlyValueOf } from "./definitions.js";

type Classes = Pick<Resolver, "hierarchy" | "types" | "identity">;

const decoratorsOf = (node: ts.Node): ts.Expression[] =>
  ((ts.canHaveDecorators(node) && ts.getDecorators(node)) || []).map(({ expression }) => expression);

function isSingleton({ hierarchy }: Classes, owner: ts.Node | undefined): owner is ts.ClassLikeDeclaration {
  const marks = (decorator: ts.Expression): boolean =>
    SINGLETON_DECORATORS.has(lastName(isCall(decorator) ? decorator.expression : decorator) ?? "") &&
    !some(decorator, (node) => ts.isIdentifier(node) && (node.text === "scope" || node.text === "transient"));
  return (
    !!owner &&
    ts.isClassLike(owner) &&
    decoratorsOf(owner).some(marks) &&
    hierarchy.constructionsOf(owner).length === 0 &&
    hierarchy.concreteOf(owner).length === 1
  );
}

/** The class whose one instance the container puts in a field. A token other than that class may stand for any object. */
function injectedInto(resolver: Classes, field: ts.Node): ts.Node | undefined {
  const { types } = resolver;
  const value = onlyValueOf(field);
  const source = (value && ts.isIdentifier(value) ? types.declarationsOf(value)[0] : undefined) ?? field;
  const isGiven =
    ts.isParameter(source) ||
    (value ? isCall(value) && INJECTORS.has(calleeName(value) ?? "") : decoratorsOf(field).length > 0);
  const [type] = isGiven ? types.lineage(types.ofDeclaration(field)) : [];
  const tokens = decoratorsOf(source).filter(isCall).flatMap(argumentsOf);
  const isByClass = tokens.every((token) =>
    some(token, (node) => ts.isIdentifier(node) && types.declarationsOf(node).some((one) => one === type)),
  );
  return isByClass && isSingleton(resolver, type) ? type : undefined;
}

/** `this.seats.turns.mutex` and `this.turns.mutex` are both the mutex of the one `Turns`. */
export function withSingletons(resolver: Classes, path: Path): Path {
  const { root, steps } = path;
  const owners = steps.map((step) =>
    "name" in step && step.declaration ? injectedInto(resolver, step.declaration) : undefined,
  );
  const last = owners.findLastIndex((owner) => owner);
  const owner = owners[last] ?? (root.kind === "this" && isSingleton(resolver, root.owner) ? root.owner : undefined);
  return owner ? steps.slice(last + 1).reduce(extend, variablePath(owner)) : path;
}
