// What a callee's `this` is at a call. A method has the object before the dot. A closure, or a bound function, has the
// `this` of the code that made it, and that code has to be found from the place where the function is kept.
import ts from "../typescript.cjs";
import { collectionBehind, elementAt } from "../syntax/collections.js";
import { isAccess, receiverOf } from "../syntax/names.js";
import {
  argumentsOf,
  type Call,
  classAround,
  type Fn,
  holderOf,
  isAssignment,
  isCall,
  Kind,
  outermostAround,
  sharesThis,
  thisContainer,
  unwrap,
  wrapped,
} from "../syntax/nodes.js";
import { memo, once } from "../syntax/tables.js";
import { addsToCollection, valueCarrier } from "../syntax/uses.js";
import {
  ELSEWHERE,
  extend,
  isModuleLevel,
  MAKER,
  parameterOf,
  parentOf,
  type Path,
  pathFrom,
  rootsOf,
  variablePath,
} from "./access-path.js";
import type { Resolver } from "./call-graph.js";
import { onlyValueOf, unbound } from "./definitions.js";
import { selfAt } from "./members.js";
import { type Frame, frameOf, type Origin } from "./origins.js";
import { type Binding, bindingAt, rebase } from "./rebase.js";

interface Use {
  site: Call;
  /** The expression whose value is the function. */
  named: ts.Expression;
  target: Fn;
  origin: Origin | undefined;
  /** The site passes it on, so its arguments cannot be seen. */
  isPassed: boolean;
}

/** The variable of a loop over `this.hooks` stands for an element of that, which callers can name too. */
export function subjectOf({ identity }: Resolver, node: ts.Expression): Path {
  const path = identity.of(node);
  const { root } = path;
  const source =
    root.kind === "variable"
      ? (onlyValueOf(root.declaration) ?? root.declaration)
      : root.kind === "opaque"
        ? root.node
        : undefined;
  const element = source && elementAt(source);
  return element
    ? path.steps.reduce(extend, identity.element(identity.of(collectionBehind(element.collection)), ELSEWHERE))
    : path;
}

/** The expression that a function is written in, with the options object around it. */
function parcelOf(made: ts.Node): ts.Node {
  const node = valueCarrier(made);
  const holder = ts.isObjectLiteralElement(node) ? node : node.parent;
  return ts.isObjectLiteralElement(holder) && ts.isObjectLiteralExpression(holder.parent)
    ? parcelOf(holder.parent)
    : node;
}

/** The variable or field with the object that a function is given to: `child` for `this.child.onDone(() => …)`. */
function keeperOf({ types }: Resolver, made: ts.Node): ts.Node | undefined {
  const parcel = parcelOf(made);
  const { parent } = parcel;
  if (ts.isNewExpression(parent)) {
    const holder = wrapped(parent).parent;
    return isAssignment(holder) ? types.declarationsOf(holder.left)[0] : holder;
  }
  const place = isCall(parent)
    ? addsToCollection(parent)
      ? receiverOf(parent)
      : parent.expression
    : isAssignment(parent)
      ? parent.left
      : undefined;
  const object = place && isAccess(place) ? unwrap(place.expression) : undefined;
  return object && object.kind !== Kind.ThisKeyword ? types.declarationsOf(object)[0] : undefined;
}

/** The call of a function in which the target was made, if the target can have come from only one. */
function runOf({ pointsTo }: Resolver, fn: ts.Node, { named, target }: Use): Frame | undefined {
  const [only, other] = pointsTo.of(named).values.filter(({ node }) => node === target);
  return other ? undefined : frameOf(fn, only?.frame);
}

/** What a factory was given for a parameter that the target uses, if that means the same everywhere. */
function capturedBy(resolver: Resolver, use: Use, variable: ts.Node): Path | undefined {
  const factory = ts.isParameter(variable) ? runOf(resolver, variable.parent, use) : undefined;
  const given =
    factory?.call &&
    rebase(resolver.identity, variablePath(variable), {
      callee: factory.fn,
      self: undefined,
      args: argumentsOf(factory.call),
    });
  return given && rootsOf(given).every(isModuleLevel) ? given : undefined;
}

function isKeptOnThis(value: ts.Node): boolean {
  const { parent } = wrapped(value);
  return (
    ts.isPropertyDeclaration(parent) ||
    (isAssignment(parent) && isAccess(parent.left) && parent.left.expression.kind === Kind.ThisKeyword)
  );
}

/** The `this` of the code that made a function, as the site would write it. */
function makerOf(resolver: Resolver, made: ts.Node, use: Use): Path {
  const { site, named } = use;
  const { identity, types } = resolver;
  const container = thisContainer(made.parent);
  if (outermostAround(made) === outermostAround(site)) return selfAt(made.parent);
  const factory = runOf(resolver, container, use);
  const receiver =
    factory?.call && outermostAround(factory.call) === outermostAround(site) ? receiverOf(factory.call) : undefined;
  if (receiver) return identity.of(receiver);
  const place = subjectOf(resolver, named);
  const holder = place.root.kind === "this" ? pathFrom(place.root) : place.steps.length > 0 ? parentOf(place) : place;
  const [keeper, given] = [keeperOf(resolver, made), parcelOf(made).parent];
  if (keeper) return identity.member(holder, { name: MAKER, declaration: keeper });
  if (isCall(given) && parameterOf(place.root)) return identity.member(place, { name: MAKER, declaration: made });
  const [owner, user] = [classAround(container), classAround(site)];
  const isRelated = !!owner && !!user && (types.ancestry(user).includes(owner) || types.ancestry(owner).includes(user));
  // In `save = this.locked(write)`, the closure is made by the object that keeps it.
  const isMadeByHolder =
    !!factory?.call && receiverOf(factory.call)?.kind === Kind.ThisKeyword && isKeptOnThis(factory.call);
  const isReturnedHere = !isMadeByHolder && (ts.isReturnStatement(given) || ts.isArrowFunction(given));
  if (place.root.kind === "this") return isRelated && !isReturnedHere ? holder : ELSEWHERE;
  const field = place.steps.at(-1);
  return field &&
    "name" in field &&
    field.declaration &&
    classAround(field.declaration) === owner &&
    !isReturnedHere &&
    ts.isPropertyDeclaration(field.declaration)
    ? holder
    : ELSEWHERE;
}

export function bindingOf(resolver: Resolver, use: Use): Binding {
  const { identity } = resolver;
  const { site, named, target, origin, isPassed } = use;
  const plain = unbound(named);
  const direct: Binding = isPassed
    ? {
        callee: target,
        self: isAccess(plain) ? () => identity.of(plain.expression) : undefined,
        args: [ts.factory.createSpreadElement(plain)],
      }
    : bindingAt(identity, site, target);
  const base = { ...direct, captured: memo((variable: ts.Node) => capturedBy(resolver, use, variable)) };
  const boundTo = origin?.kind === "function" ? origin.boundTo : undefined;
  if (boundTo) {
    const maker = (): Path => makerOf(resolver, boundTo.parent, use);
    return { ...base, self: () => rebase(identity, identity.of(boundTo), { callee: boundTo, self: maker, args: [] }) };
  }
  const isOwnField = ts.isPropertyDeclaration(holderOf(target)) && isAccess(plain);
  return !sharesThis(target) || isOwnField ? base : { ...base, self: once(() => makerOf(resolver, target, use)) };
}
