// The part of a points-to query that reads fields and collections: it finds the stores that can be on the same object.
import ts from "../typescript.cjs";
import { type Element, elementAt, type Stored, viewedBy, writtenIn } from "../syntax/collections.js";
import { declaredName, isAccess, methodName, receiverOf } from "../syntax/names.js";
import {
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
import { valuesOf } from "./definitions.js";
import {
  flatMap,
  type Frame,
  NONE,
  only,
  type Origin,
  type Origins,
  pooled,
  siteOf,
  union,
  UNKNOWN,
} from "./origins.js";
import type { Sources } from "./points-to-values.js";

/** The rest of the query. */
export interface Values {
  guarded(node: ts.Node, frame: Frame | undefined, compute: () => Origins, question: string): Origins;
  value(expression: ts.Expression, frame: Frame | undefined): Origins;
  variable(declaration: ts.Node, frame: Frame | undefined): Origins;
  argument(parameter: ts.ParameterDeclaration, frame: Frame | undefined, read: Read): Origins;
  returned(callee: Origin, call: Call | undefined, caller: Frame | undefined): Origins;
}

export type Read = (value: ts.Expression, frame: Frame | undefined) => Origins;

/** More constructions of a class than this are not told apart. */
const MAX_SITES = 8;

const isField = (node: ts.Node): boolean =>
  !ts.isVariableDeclaration(node) && !ts.isBindingElement(node) && !(ts.isParameter(node) && !node.modifiers);

export class Places {
  readonly #sources: Sources;
  readonly #values: Values;
  readonly #read: Read = (value, frame) => this.#values.value(value, frame);

  constructor(sources: Sources, values: Values) {
    this.#sources = sources;
    this.#values = values;
  }

  /** For an object from out of sight, the type decides: it may be of any class that has that type. */
  member(
    objects: Origins,
    name: string,
    declarations: readonly ts.Node[],
    lineage?: () => readonly ts.Node[],
  ): Origins {
    const { hierarchy, types } = this.#sources;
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
    const known = seen.map((object) => this.#memberOf(object, name));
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
    const byType = union(typed.map((object) => this.#memberOf(object, name)));
    const isEnough = byType.values.length > 0 && !own.some((one) => ts.isObjectLiteralExpression(one.parent));
    return union([
      ...known,
      byType,
      ...(isEnough ? [] : own.map((one) => this.valueOfMember(one, undefined))),
      UNKNOWN,
    ]);
  }

  #memberOf(object: Origin, name: string): Origins {
    if (object.kind === "instance" || object.kind === "class") {
      const member = this.#sources.hierarchy.lookUp(object.node, name, object.kind === "class");
      return member ? this.valueOfMember(member, object) : UNKNOWN;
    }
    if (object.kind !== "literal") return UNKNOWN;
    const { properties } = object.node;
    const own = properties.findLast((one) => declaredName(one) === name && !ts.isSetAccessor(one));
    const spreads = properties.filter(ts.isSpreadAssignment).filter(({ pos }) => !own || pos > own.pos);
    const copied = spreads.map(({ expression }) => this.member(this.#values.value(expression, object.frame), name, []));
    // A property that the literal lacks may be assigned later.
    const isAssigned = !own && this.#sources.index.holders.get(name).some(isAccess);
    return union([own ? this.valueOfMember(own, object) : isAssigned ? UNKNOWN : NONE, ...copied]);
  }

  valueOfMember(member: ts.Node, object: Origin | undefined): Origins {
    if (member.getSourceFile().isDeclarationFile) return UNKNOWN;
    if (!isFn(member)) return this.#contentsOf(member, object, this.#read);
    const method: Origin = {
      kind: "function",
      node: member,
      self: object,
      frame: object?.kind === "literal" ? object.frame : undefined,
    };
    if (!member.body) return UNKNOWN;
    return ts.isGetAccessor(member) ? this.#values.returned(method, undefined, undefined) : only(method);
  }

  /** Reads each value that a field of one object is given. */
  #contentsOf(field: ts.Node, object: Origin | undefined, read: Read): Origins {
    return this.#values.guarded(
      field,
      { fn: field, self: object, call: object && siteOf(object) },
      () => {
        const { initializer } = field as { initializer?: ts.Expression };
        let first = NONE;
        if (ts.isParameter(field)) {
          const frames = read === this.#read ? this.#constructions(field.parent as Fn, object) : undefined;
          first = frames ? union(frames.map((frame) => this.#values.variable(field, frame))) : UNKNOWN;
        } else if (ts.isShorthandPropertyAssignment(field)) first = read(field.name, object?.frame);
        else if (initializer)
          first = read(initializer, ts.isPropertyAssignment(field) ? object?.frame : { fn: field, self: object });
        const writes = this.#sources.declared.writesOf(field).map((store) => this.#stored(store, object, read));
        const isSetElsewhere = first === NONE && writes.length === 0 && !initializer;
        const given = union(ts.isParameter(field) ? [first, ...writes] : writes);
        return isSetElsewhere ? UNKNOWN : union([this.#ofOne(object, field, given), first]);
      },
      read === this.#read ? "field" : "elements",
    );
  }

  /** What is stored on some instance of a class is not on all of them. */
  #ofOne(object: Origin | undefined, field: ts.Node, stored: Origins): Origins {
    const owner = object?.kind === "instance" ? object.node : object ? undefined : classAround(field);
    const isAny = !!owner && !(object && siteOf(object)) && !isStatic(field);
    return isAny && stored.values.length > 0 && this.#sources.hierarchy.constructionsOf(owner).length !== 1
      ? pooled(stored)
      : stored;
  }

  #stored({ target, value }: Store, object: Origin | undefined, read: Read): Origins {
    if (!value) return UNKNOWN;
    const owner = isAccess(target) ? unwrap(target.expression) : undefined;
    if (!owner || !object) return read(value, undefined);
    if (owner.kind !== Kind.ThisKeyword) return this.#mayBe(owner, object) ? read(value, undefined) : NONE;
    const fn = thisContainer(owner);
    const writer = classAround(fn);
    if (object.kind === "instance" && writer && !this.#sources.hierarchy.chainOf(object.node).includes(writer))
      return NONE;
    if (ts.isConstructorDeclaration(fn))
      return union(this.#constructions(fn, object).map((frame) => read(value, frame)));
    const calls = isFn(fn) && parametersOf(fn).length > 0 ? this.#sources.declared.callsOf(fn) : [undefined];
    return union(
      calls.map((one) => {
        const receiver = one && receiverOf(one.call);
        if (one)
          return !receiver || this.#mayBe(receiver, object) ? read(value, { fn, call: one.call, self: object }) : NONE;
        return calls.length > 1 ? UNKNOWN : read(value, { fn, self: object });
      }),
    );
  }

  /** An object that cannot be traced is this one only if its class has no other instance to be confused with. */
  #mayBe(expression: ts.Expression, object: Origin): boolean {
    const { hierarchy } = this.#sources;
    const isAny = object.kind === "instance" && (!object.site || hierarchy.constructionsOf(object.node).length === 1);
    const { values, isComplete } = this.#values.value(expression, undefined);
    const isIt = (one: Origin): boolean => one.node === object.node && (siteOf(one) === siteOf(object) || isAny);
    return values.some(isIt) || (isAny && !isComplete);
  }

  /** The runs of a constructor that can have made an object, each through the `super(…)` calls of its subclasses. */
  #constructions(fn: Fn, object: Origin | undefined): Frame[] {
    if (object?.kind !== "instance") return [{ fn }];
    const { hierarchy } = this.#sources;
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

  /** A collection is followed from the variable or field that it is made in, and into the functions that it is given to. */
  elements({ collection, key }: Element, frame: Frame | undefined): Origins {
    const node = unwrap(collection);
    const [viewed, written] = [viewedBy(node), writtenIn(node)];
    if (viewed) return this.elements({ collection: viewed }, frame);
    const mapper = ts.isCallExpression(node) && methodName(node) === "map" ? node.arguments[0] : undefined;
    if (mapper && isFn(mapper))
      return this.#values.returned({ kind: "function", node: mapper, frame }, undefined, frame);
    if (written) {
      const own = written.filter((one) => this.#mayMatch(one, key));
      return union(
        own.map(({ value }) =>
          ts.isSpreadElement(value) ? this.elements({ collection: value }, frame) : this.#read(value, frame),
        ),
      );
    }
    if (ts.isObjectLiteralExpression(node)) {
      const keys = key && this.#keysOf(key);
      const own = node.properties.filter((one) => !keys || keys.includes(declaredName(one) ?? ""));
      return union(
        own.map((one) =>
          ts.isSpreadAssignment(one) ? UNKNOWN : this.valueOfMember(one, { kind: "literal", node, frame }),
        ),
      );
    }
    const [place] = ts.isIdentifier(node) || isAccess(node) ? this.#sources.types.declarationsOf(node) : [];
    if (!place || place.getSourceFile().isDeclarationFile) return UNKNOWN;
    const owners = isAccess(node) && isField(place) ? this.#values.value(node.expression, frame) : undefined;
    return this.elementsIn(isAccess(place) ? place.parent : place, owners, key, frame);
  }

  elementsIn(
    place: ts.Node,
    owners: Origins | undefined,
    key: ts.Expression | undefined,
    frame: Frame | undefined,
  ): Origins {
    const inside: Read = (collection, within) => this.elements({ collection, key }, within);
    const insertions = this.#sources.declared.insertionsOf(place).filter((one) => this.#mayMatch(one, key));
    if (!isField(place))
      return this.#values.guarded(
        place,
        { fn: place, call: frame?.call },
        () =>
          union([
            ...(ts.isParameter(place) && !elementAt(place)
              ? [this.#values.argument(place, frame, inside)]
              : valuesOf(place).map((value) => (value ? inside(value, frame) : UNKNOWN))),
            ...insertions.map(({ value }) => (value ? this.#read(value, frame) : UNKNOWN)),
          ]),
        "elements",
      );
    const on = (object: Origin | undefined): Origins =>
      union([
        this.#contentsOf(place, object, inside),
        this.#ofOne(object, place, union(insertions.map((store) => this.#stored(store, object, this.#read)))),
      ]);
    return owners?.isComplete && owners.values.length > 0 ? flatMap(owners, on) : on(undefined);
  }

  #mayMatch({ key: stored }: Partial<Stored>, key: ts.Expression | undefined): boolean {
    const wanted = stored && key && this.#keysOf(key);
    const given = stored && wanted && this.#keysOf(stored);
    return !wanted || !given || given.some((one) => wanted.includes(one));
  }

  /** The constants that a key can be, if its type lists them. */
  #keysOf(key: ts.Expression): string[] | undefined {
    const type = this.#sources.types.checker.getTypeAtLocation(key);
    const parts = type.isUnion() ? type.types : [type];
    const keys = parts.flatMap((part) => (part.isStringLiteral() || part.isNumberLiteral() ? String(part.value) : []));
    return keys.length === parts.length ? keys : undefined;
  }
}
