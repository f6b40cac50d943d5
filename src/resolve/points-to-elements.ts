// The part of a points-to query that reads an array, a set, a map or a table. All elements count as one, except where
// the types of the keys tell them apart.
import ts from "../typescript.cjs";
import { elementAt, type Stored, viewedBy, writtenIn } from "../syntax/collections.js";
import { declaredName, isAccess, methodName } from "../syntax/names.js";
import { isFn, unwrap } from "../syntax/nodes.js";
import { valuesOf } from "./definitions.js";
import { constantsOf, type Key, memberNamesOf } from "./keys.js";
import { flatMap, type Frame, type Origin, type Origins, union, UNKNOWN } from "./origins.js";
import { contentsOf, memberOfAny, ofOne, storedBy, valueOfMember } from "./points-to-fields.js";
import type { Read, Values } from "./query.js";

interface LookUp {
  collection: ts.Expression;
  key?: Key | undefined;
}

const isField = (node: ts.Node): boolean =>
  !ts.isVariableDeclaration(node) && !ts.isBindingElement(node) && !(ts.isParameter(node) && !node.modifiers);

/** `object[key]`, where the key picks one of some objects' own members. */
export function membersAt(query: Values, objects: Origins, key: Key): Origins {
  const names = memberNamesOf(query.sources, key);
  return names ? union(names.map((name) => memberOfAny(query, objects, name, []))) : UNKNOWN;
}

/** A collection is followed from the variable or field that it is made in, and into the functions that it is given to. */
export function elementsOf(query: Values, { collection, key }: LookUp, frame: Frame | undefined): Origins {
  const node = unwrap(collection);
  const [viewed, written] = [viewedBy(node), writtenIn(node)];
  if (viewed) return elementsOf(query, { collection: viewed }, frame);
  const mapper = ts.isCallExpression(node) && methodName(node) === "map" ? node.arguments[0] : undefined;
  if (mapper && isFn(mapper)) return query.returned({ kind: "function", node: mapper, frame }, undefined, frame);
  if (written) {
    const own = written.filter((one) => mayMatch(query, one, key));
    return union(
      own.map(({ value }) =>
        ts.isSpreadElement(value) ? elementsOf(query, { collection: value }, frame) : query.read(value, frame),
      ),
    );
  }
  if (ts.isObjectLiteralExpression(node)) {
    const keys = key !== undefined && constantsOf(query.sources, key);
    const own = node.properties.filter((one) => !keys || keys.includes(declaredName(one) ?? ""));
    return union(
      own.map((one) =>
        ts.isSpreadAssignment(one) ? UNKNOWN : valueOfMember(query, one, { kind: "literal", node, frame }),
      ),
    );
  }
  const [place] = ts.isIdentifier(node) || isAccess(node) ? query.sources.types.declarationsOf(node) : [];
  if (!place || place.getSourceFile().isDeclarationFile) return UNKNOWN;
  const owners = isAccess(node) && isField(place) ? query.value(node.expression, frame) : undefined;
  return elementsIn(query, isAccess(place) ? place.parent : place, owners, key, frame);
}

export function elementsIn(
  query: Values,
  place: ts.Node,
  owners: Origins | undefined,
  key: Key | undefined,
  frame: Frame | undefined,
): Origins {
  const inside: Read = (collection, within) => elementsOf(query, { collection, key }, within);
  const insertions = query.sources.declared.insertionsOf(place).filter((one) => mayMatch(query, one, key));
  if (!isField(place))
    return query.guarded(
      place,
      { fn: place, call: frame?.call },
      () =>
        union([
          ...(ts.isParameter(place) && !elementAt(place)
            ? [query.argument(place, frame, inside)]
            : valuesOf(place).map((value) => (value ? inside(value, frame) : UNKNOWN))),
          ...insertions.map(({ value }) => (value ? query.read(value, frame) : UNKNOWN)),
        ]),
      "elements",
    );
  const on = (object: Origin | undefined): Origins =>
    union([
      contentsOf(query, place, object, inside),
      ofOne(query, object, place, union(insertions.map((store) => storedBy(query, store, object, query.read)))),
    ]);
  return owners?.isComplete && owners.values.length > 0 ? flatMap(owners, on) : on(undefined);
}

function mayMatch(query: Values, { key: stored }: Partial<Stored>, key: Key | undefined): boolean {
  const wanted = stored && key !== undefined && constantsOf(query.sources, key);
  const given = stored && wanted && constantsOf(query.sources, stored);
  return !wanted || !given || given.some((one) => wanted.includes(one));
}
