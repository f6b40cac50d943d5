// The part of a points-to query that reads a field: it finds the stores that can be on the same object.
import ts from "../typescript.cjs";
import { declaredName, isAccess, receiverOf } from "../syntax/names.js";
import {
  bodyAround,
  type Call,
  classAround,
  type Fn,
  isFn,
  isStatic,
  Kind,
  parametersOf,
  thisContainer,
  unwrap,
} from "../syntax/nodes.js";
import { constructorOf } from "./class-hierarchy.js";
import { type Store, superCallIn } from "./declared-uses.js";
import { isGuessedLayer } from "./layers.js";
import { type Frame, NONE, only, type Origin, type Origins, pooled, siteOf, union, UNKNOWN } from "./origins.js";
import type { Read, Values } from "./query.js";
import { wrappingOf } from "./wrapped-methods.js";

/** More constructions of a class than this are not told apart. */
const MAX_SITES = 8;

/** For an object from out of sight, the type decides: it may be of any class that has that type. */
export function memberOfAny(
  query: Values,
  objects: Origins,
  name: string,
  declarations: readonly ts.Node[],
  lineage?: () => readonly ts.Node[],
): Origins {
  const { hierarchy, types } = query.sources;
  const owners = declarations.flatMap((one) =>
    ts.isClassElement(one) && ts.isClassLike(one.parent) ? one.parent : [],
  );
  // `if (shape instanceof Circle) shape.fill()` is not called on the squares that get to the test.
  const fits = (one: Origin): boolean =>
    one.kind !== "instance" ||
    owners.length < declarations.length ||
    owners.length === 0 ||
    owners.some((owner) => types.ancestry(one.node).includes(owner));
  const seen = objects.values.filter((one) => one.kind !== "foreign" && fits(one));
  const known = seen.map((object) => memberOfOne(query, object, name));
  if (objects.isComplete && seen.length > 0 && !objects.values.some(({ kind }) => kind === "foreign"))
    return union(known);
  const own = declarations.filter((one) => !one.getSourceFile().isDeclarationFile);
  const declaring = declarations.map((one) => (ts.isTypeElement(one) ? one.parent : classAround(one)));
  const [nearest] = lineage?.() ?? [];
  const tops = [...new Set(declarations.length === 1 && nearest ? [nearest] : declaring)]
    .filter((one) => !!one)
    .filter((one) => !types.isBuiltIn(one));
  const typed = declarations.some(isStatic)
    ? []
    : tops.flatMap((owner): Origin[] => [
        ...hierarchy.concreteOf(owner).map((node): Origin => ({ kind: "instance", node })),
        ...(ts.isClassLike(owner) ? [] : hierarchy.literalsOf(owner, name)).map((node): Origin => ({
          kind: "literal",
          node,
        })),
      ]);
  const byType = union(typed.map((object) => memberOfOne(query, object, name)));
  const isEnough = byType.values.length > 0 && !own.some((one) => ts.isObjectLiteralExpression(one.parent));
  return union([
    ...known,
    byType,
    ...(isEnough ? [] : own.map((one) => valueOfMember(query, one, undefined))),
    UNKNOWN,
  ]);
}

function memberOfOne(query: Values, object: Origin, name: string): Origins {
  if (object.kind === "instance" || object.kind === "class") {
    const member = query.sources.hierarchy.lookUp(object.node, name, object.kind === "class");
    return member ? valueOfMember(query, member, object) : UNKNOWN;
  }
  if (object.kind !== "literal") return UNKNOWN;
  const { properties } = object.node;
  const own = properties.findLast((one) => declaredName(one) === name && !ts.isSetAccessor(one));
  const spreads = properties.slice(own ? properties.indexOf(own) : 0).filter(ts.isSpreadAssignment);
  const copied = spreads.map(({ expression }) => memberOfAny(query, query.value(expression, object.frame), name, []));
  // A property that the literal lacks may be assigned later.
  const isAssigned = !own && query.sources.index.holders.get(name).some(isAccess);
  return union([own ? valueOfMember(query, own, object) : isAssigned ? UNKNOWN : NONE, ...copied]);
}

export function valueOfMember(query: Values, member: ts.Node, object: Origin | undefined): Origins {
  if (member.getSourceFile().isDeclarationFile) return UNKNOWN;
  if (!isFn(member)) return contentsOf(query, member, object, query.read);
  const method: Origin = {
    kind: "function",
    node: member,
    self: object,
    frame: object?.kind === "literal" ? object.frame : undefined,
  };
  if (!member.body) return UNKNOWN;
  if (ts.isGetAccessor(member)) return query.returned(method, undefined, undefined);
  const wrapping = wrappingOf(query.sources.index, member);
  if (!wrapping) return only(method);
  // The method stays a target, since its wrapper may be out of sight.
  const { values } = query.value(wrapping, { fn: bodyAround(wrapping), self: object });
  return union([only(method), ...values.filter(({ kind }) => kind === "function").map(only)]);
}

/** Reads each value that a field of one object is given. */
export function contentsOf(query: Values, field: ts.Node, object: Origin | undefined, read: Read): Origins {
  return query.guarded(
    field,
    { fn: field, self: object, call: object && siteOf(object) },
    () => {
      const { initializer } = field as { initializer?: ts.Expression };
      let first = NONE;
      if (ts.isParameter(field)) {
        const frames = read === query.read ? constructions(query, field.parent as Fn, object) : undefined;
        first = frames ? union(frames.map((frame) => query.variable(field, frame))) : UNKNOWN;
      } else if (ts.isShorthandPropertyAssignment(field)) first = read(field.name, object?.frame);
      else if (initializer)
        first = read(initializer, ts.isPropertyAssignment(field) ? object?.frame : { fn: field, self: object });
      const writes = query.sources.declared.writesOf(field).map((store) => storedBy(query, store, object, read));
      const isSetElsewhere = first === NONE && writes.length === 0 && !initializer;
      const given = union(ts.isParameter(field) ? [first, ...writes] : writes);
      return isSetElsewhere ? UNKNOWN : union([ofOne(query, object, field, given), first]);
    },
    read === query.read ? "field" : "elements",
  );
}

/** What is stored on some instance of a class is not on all of them. */
export function ofOne(query: Values, object: Origin | undefined, field: ts.Node, stored: Origins): Origins {
  const owner = object?.kind === "instance" ? object.node : object ? undefined : classAround(field);
  const isAny = !!owner && !(object && siteOf(object)) && !isStatic(field);
  return isAny && stored.values.length > 0 && query.sources.hierarchy.constructionsOf(owner).length !== 1
    ? pooled(stored)
    : stored;
}

export function storedBy(query: Values, { target, value }: Store, object: Origin | undefined, read: Read): Origins {
  if (!value) return UNKNOWN;
  const owner = isAccess(target) ? unwrap(target.expression) : undefined;
  if (!owner || !object) return read(value, undefined);
  if (owner.kind !== Kind.ThisKeyword) return mayBe(query, owner, object) ? read(value, undefined) : NONE;
  const fn = thisContainer(owner);
  const writer = classAround(fn);
  if (object.kind === "instance" && writer && !query.sources.hierarchy.chainOf(object.node).includes(writer))
    return NONE;
  if (ts.isConstructorDeclaration(fn))
    return union(constructions(query, fn, object).map((frame) => read(value, frame)));
  const calls = isFn(fn) && parametersOf(fn).length > 0 ? query.sources.declared.callsOf(fn) : [undefined];
  return union(
    calls.map((one) => {
      const receiver = one && receiverOf(one.call);
      if (one)
        return !receiver || mayBe(query, receiver, object) ? read(value, { fn, call: one.call, self: object }) : NONE;
      return calls.length > 1 ? UNKNOWN : read(value, { fn, self: object });
    }),
  );
}

/** An object that cannot be traced is this one only if its class has no other instance to be confused with. */
function mayBe(query: Values, expression: ts.Expression, object: Origin): boolean {
  const { hierarchy } = query.sources;
  const isAny = object.kind === "instance" && (!object.site || hierarchy.constructionsOf(object.node).length === 1);
  const { values, isComplete } = query.value(expression, undefined);
  const isIt = (one: Origin): boolean => one.node === object.node && (siteOf(one) === siteOf(object) || isAny);
  return values.some(isIt) || (isAny && !isComplete && !isGuessedLayer(query.sources, expression, object.node));
}

/** The runs of a constructor that can have made an object, each through the `super(…)` calls of its subclasses. */
function constructions(query: Values, fn: Fn, object: Origin | undefined): Frame[] {
  if (object?.kind !== "instance") return [{ fn }];
  const { hierarchy } = query.sources;
  const chain: Fn[] = hierarchy.chainOf(object.node).flatMap((one) => constructorOf(one) ?? []);
  const known = object.site ? [object.site] : hierarchy.constructionsOf(object.node);
  const sites = known.length > 0 && known.length <= MAX_SITES ? known : [undefined];
  return sites.map((site) => {
    let [call, frame]: [Call | undefined, Frame | undefined] = [site, object.frame];
    for (const constructor of chain.slice(0, chain.indexOf(fn) + 1)) {
      frame = { fn: constructor, call, caller: frame, self: object };
      call = superCallIn(constructor);
    }
    return frame?.fn === fn ? frame : { fn };
  });
}
