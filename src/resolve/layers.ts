// Wrappers of one interface can be stacked in any order, and only the code that stacks them says which:
//
//   const cached = (inner: Store): Store => ({ get: () => a.runExclusive(() => inner.get()) });
//   const logged = (inner: Store): Store => ({ get: () => b.runExclusive(() => inner.get()) });
//
// By type alone each is inside the other, which would be a cycle of `a` and `b` that no program has. So the object
// inside a wrapper is another wrapper only if one is seen to get there, also where a helper has been given that object.
import ts from "../typescript.cjs";
import { mentionsIn } from "../syntax/mentions.js";
import { type Access, isAccess, lastName, namesOf } from "../syntax/names.js";
import { classAround, contains, type Fn, isFn, Kind, outermostAround, wrapped } from "../syntax/nodes.js";
import type { Resolver } from "./call-graph.js";
import type { Origin } from "./origins.js";
import type { Sources } from "./query.js";

/** The class or factory that a method belongs to. */
const wrapperOf = (fn: Fn): ts.Node => classAround(fn) ?? outermostAround(fn);

/** The parameters and fields in which a method's own object has others of its interface, to pass the call on to. */
function innerPlacesOf({ types, pointsTo }: Resolver, fn: Fn, method: Access): ts.Node[] {
  const isSameMethod = (access: Access): boolean =>
    types.declarationsOf(access).some((one) => types.declarationsOf(method).includes(one));
  return mentionsIn(fn, lastName(method)).flatMap((mention) => {
    const { parent } = mention;
    return ts.isPropertyAccessExpression(parent) && parent.name === mention && isSameMethod(parent)
      ? pointsTo.placesBehind(parent.expression).filter((place) => contains(wrapperOf(fn), place))
      : [];
  });
}

/** Of the functions that `inner.get` can be by its type, the wrappers that nothing shows to be in `inner`. */
export function guessedLayers(resolver: Resolver, method: Access, targets: readonly Fn[]): Fn[] {
  const { pointsTo, types } = resolver;
  const layers = targets
    .map((fn) => ({ fn, places: innerPlacesOf(resolver, fn, method) }))
    .filter(({ places }) => places.length > 0);
  const behind = layers.length > 0 ? pointsTo.placesBehind(method.expression) : [];
  if (!layers.some(({ places }) => places.some((place) => behind.includes(place)))) return [];
  const { values } = pointsTo.of(method.expression);
  const isOf = (wrapper: ts.Node, { kind, node }: Origin): boolean =>
    kind === "instance"
      ? types.ancestry(node).some((one) => one === wrapper)
      : kind === "literal" && contains(wrapper, node);
  return layers.map(({ fn }) => fn).filter((fn) => !values.some((one) => isOf(wrapperOf(fn), one)));
}

/**
 * The same for what a wrapper stores on its inner object, as by `this.inner.listen(…)` or `this.inner.onData = …`. Only
 * the type says that `inner` is of a class which wraps that type too.
 */
export function isGuessedLayer({ types }: Sources, inner: ts.Expression, candidate: ts.ClassLikeDeclaration): boolean {
  const { parent: member } = wrapped(inner);
  const name = isAccess(member) ? lastName(member) : undefined;
  const isOfOther = ({ parent }: ts.Node): boolean =>
    ts.isPropertyAccessExpression(parent) &&
    parent.expression.kind !== Kind.ThisKeyword &&
    parent.expression.kind !== Kind.SuperKeyword;
  const classes = name === undefined ? [] : types.ancestry(candidate).filter(ts.isClassLike);
  if (!classes.some((one) => mentionsIn(one, name).some(isOfOther))) return false;
  const [[shared], outer] = [types.lineageAt(inner), classAround(inner)];
  if (!shared || shared === candidate) return false;
  return outer
    ? types.ancestry(outer).includes(shared)
    : !!ts.findAncestor(inner, (at) => isFn(at) && namesOf(at).some((one) => one === name));
}
