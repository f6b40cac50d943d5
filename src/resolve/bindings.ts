// What a callee's `this` is at a call. A method has the object before the dot. A closure, or a bound function, has the
// `this` of the code that made it, and that code has to be found from the place where the function is kept.
import ts from "../typescript.cjs";
import { isAccess, receiverOf } from "../syntax/names.js";
import { type Call, classAround, type Fn, holderOf, isAssignment, isCall, Kind, outermostAround, sharesThis, thisContainer, unwrap, wrapped } from "../syntax/nodes.js";
import { addsToCollection, valueCarrier } from "../syntax/uses.js";
import { ELSEWHERE, parameterOf, parentOf, type Path, pathFrom } from "./access-path.js";
import type { Resolver } from "./call-graph.js";
import { unbound } from "./definitions.js";
import { type Binding, MAKER } from "./identity.js";
import { frameOf, type Origin } from "./origins.js";

interface Use {
  site: Call;
  /** The expression whose value is the function. */
  named: ts.Expression;
  target: Fn;
  origin: Origin | undefined;
  /** The site passes it on, so its arguments cannot be seen. */
  isPassed: boolean;
}

/** The expression that a function is written in, with the options object around it. */
function parcelOf(made: ts.Node): ts.Node {
  const node = valueCarrier(made);
  const holder = ts.isObjectLiteralElement(node) ? node : node.parent;
  return ts.isObjectLiteralElement(holder) && ts.isObjectLiteralExpression(holder.parent) ? parcelOf(holder.parent) : node;
}

/** The variable or field with the object that a function is given to: `child` for `this.child.onDone(() => …)`. */
function keeperOf({ types }: Resolver, made: ts.Node): ts.Node | undefined {
  const parcel = parcelOf(made);
  const { parent } = parcel;
  if (ts.isNewExpression(parent)) {
    const holder = wrapped(parent).parent;
    return isAssignment(holder) ? types.declarationsOf(holder.left)[0] : holder;
  }
  const place = isCall(parent) ? (addsToCollection(parent) ? receiverOf(parent) : parent.expression) : isAssignment(parent) ? parent.left : undefined;
  const object = place && isAccess(place) ? unwrap(place.expression) : undefined;
  return object && object.kind !== Kind.ThisKeyword ? types.declarationsOf(object)[0] : undefined;
}

/** The `this` of the code that made a function, as the site would write it. */
function makerOf(resolver: Resolver, made: ts.Node, { site, named, origin }: Use): Path {
  const { identity, types } = resolver;
  const container = thisContainer(made.parent);
  if (outermostAround(made) === outermostAround(site)) return identity.self(made.parent);
  const factory = frameOf(container, origin?.frame);
  const receiver = factory?.call && outermostAround(factory.call) === outermostAround(site) ? receiverOf(factory.call) : undefined;
  if (receiver) return identity.of(receiver);
  const place = identity.of(named);
  const holder = place.root.kind === "this" ? pathFrom(place.root) : place.steps.length > 0 ? parentOf(place) : place;
  const [keeper, given] = [keeperOf(resolver, made), parcelOf(made).parent];
  if (keeper) return identity.member(holder, { name: MAKER, declaration: keeper });
  if (isCall(given) && parameterOf(place.root)) return identity.member(place, { name: MAKER, declaration: made });
  const [owner, user] = [classAround(container), classAround(site)];
  const isRelated = !!owner && !!user && (types.ancestry(user).includes(owner) || types.ancestry(owner).includes(user));
  const isReturnedHere = ts.isReturnStatement(given) || ts.isArrowFunction(given);
  if (place.root.kind === "this") return isRelated && !isReturnedHere ? holder : ELSEWHERE;
  const field = place.steps.at(-1);
  return field && "name" in field && field.declaration && classAround(field.declaration) === owner && !isReturnedHere && ts.isPropertyDeclaration(field.declaration) ? holder : ELSEWHERE;
}

export function bindingOf(resolver: Resolver, use: Use): Binding {
  const { identity } = resolver;
  const { site, named, target, origin, isPassed } = use;
  const plain = unbound(named);
  const base: Binding = isPassed
    ? { callee: target, self: isAccess(plain) ? () => identity.of(plain.expression) : undefined, args: [ts.factory.createSpreadElement(plain)] }
    : identity.bindingAt(site, target);
  const boundTo = origin?.kind === "function" ? origin.boundTo : undefined;
  if (boundTo) {
    const maker = (): Path => makerOf(resolver, boundTo.parent, use);
    return { ...base, self: () => identity.rebase(identity.of(boundTo), { callee: boundTo, self: maker, args: [] }) };
  }
  const isOwnField = ts.isPropertyDeclaration(holderOf(target)) && isAccess(plain);
  return !sharesThis(target) || isOwnField ? base : { ...base, self: () => makerOf(resolver, target, use) };
}
