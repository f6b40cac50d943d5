// Which classes an object of some type can have, and which method each of them runs.
import ts from "../typescript.cjs";
import { mentionsIn } from "../syntax/mentions.js";
import { declaredName, lastName, namesOf } from "../syntax/names.js";
import { type Fn, hasModifier, isFn, isStatic, Kind, parametersOf, unwrap, wrapped } from "../syntax/nodes.js";
import type { ProgramIndex } from "../syntax/program-index.js";
import { append, cached, firstOf, memo, once } from "../syntax/tables.js";
import { fieldsAssignedIn } from "./definitions.js";
import type { Types } from "./types.js";

export type Class = ts.ClassLikeDeclaration;

export function constructorOf(owner: Class): ts.ConstructorDeclaration | undefined {
  return owner.members.filter(ts.isConstructorDeclaration).find(({ body }) => body);
}

/** The members that a class gives a value: no abstract ones, overloads or setters. Static ones start with a space. */
const membersOf = cached((owner: Class): Map<string, ts.Node> => {
  const members = new Map<string, ts.Node>(fieldsAssignedIn(owner));
  const constructor = constructorOf(owner);
  const kept = constructor
    ? parametersOf(constructor).filter((one) => ts.isParameterPropertyDeclaration(one, constructor))
    : [];
  for (const member of [...owner.members, ...kept]) {
    const isEmpty = isFn(member)
      ? ts.isSetAccessor(member) || (!member.body && !owner.getSourceFile().isDeclarationFile)
      : hasModifier(member, Kind.DeclareKeyword);
    const name = isEmpty || hasModifier(member, Kind.AbstractKeyword) ? undefined : declaredName(member);
    if (name !== undefined) members.set(isStatic(member) ? ` ${name}` : name, member);
  }
  return members;
});

export class ClassHierarchy {
  readonly #types: Types;
  readonly #index: ProgramIndex;

  constructor(types: Types, index: ProgramIndex) {
    this.#types = types;
    this.#index = index;
  }

  /** A class and those that it extends, nearest first. */
  readonly chainOf = memo((start: Class): Class[] => {
    const chain = new Set([start]);
    for (const owner of chain) {
      const base = owner.heritageClauses?.find(({ token }) => token === Kind.ExtendsKeyword)?.types[0];
      for (const one of base ? this.#types.extendedBy(base).filter(ts.isClassLike) : []) chain.add(one);
    }
    return [...chain];
  });

  lookUp(owner: Class, name: string, isOnClass = false): ts.Node | undefined {
    return firstOf(this.chainOf(owner), (one) => membersOf(one).get(isOnClass ? ` ${name}` : name));
  }

  readonly #heirs = once(() => {
    const heirs = new Map<ts.Node, Class[]>();
    for (const one of this.#index.parts.flatMap(({ classes }) => classes))
      for (const base of one.heritageClauses ? this.#types.ancestry(one).slice(1) : []) append(heirs, base, one);
    return heirs;
  });

  /** The classes that can be instantiated as a class or interface. An abstract class stands for its heirs out of sight. */
  readonly concreteOf = memo((owner: ts.Node): Class[] => {
    const own = ts.isClassLike(owner) ? [owner] : [];
    const all = [...own, ...(this.#heirs().get(owner) ?? [])];
    const concrete = all.filter((one) => !hasModifier(one, Kind.AbstractKeyword));
    return concrete.length > 0 ? concrete : all;
  });

  /** The classes that `this` can have in a member. One that overrides it, with no call of `super`, never gets there. */
  readonly runnersOf = memo((member: ts.ClassElement): Class[] => {
    const [owner, name] = [member.parent as Class, declaredName(member)];
    const heirs = this.concreteOf(owner).filter((one) => this.chainOf(one).includes(owner));
    if (name === undefined || name.startsWith("#") || !isFn(member)) return heirs;
    const callsSuper = (one: Class): boolean =>
      mentionsIn(one, name).some(
        ({ parent }) => ts.isPropertyAccessExpression(parent) && parent.expression.kind === Kind.SuperKeyword,
      );
    const runners = heirs.filter((heir) => {
      const below = this.chainOf(heir).slice(0, this.chainOf(heir).indexOf(owner));
      return below.every((one) => !membersOf(one).has(name) || callsSuper(one));
    });
    return runners.length > 0 ? runners : [owner];
  });

  /** The object literals that are declared to be of an interface, and have a function of this name. */
  literalsOf(owner: ts.Node, name: string): ts.ObjectLiteralExpression[] {
    return this.#literalsWith(name).get(owner) ?? [];
  }

  readonly #literalsWith = memo((name: string) => {
    const holders = [...this.#index.functions.get(name), ...this.#index.holders.get(name)];
    const literals = holders.map((one) => ts.findAncestor(one.parent, (at) => !ts.isPropertyAssignment(at)));
    const byType = new Map<ts.Node, ts.ObjectLiteralExpression[]>();
    for (const literal of new Set(literals.filter((one) => !!one && ts.isObjectLiteralExpression(one)))) {
      const { parent } = wrapped(literal);
      const holder = ts.isReturnStatement(parent) ? ts.findAncestor(parent, isFn) : parent;
      const { type } = (parent === literal.parent ? holder : literal.parent) as { type?: ts.Node };
      const declared = type && ts.isTypeReferenceNode(type) ? this.#types.declaredBy(type.typeName) : [];
      for (const owner of new Set(declared.flatMap(this.#types.ancestry))) append(byType, owner, literal);
    }
    return byType;
  });

  readonly constructionsOf = memo((owner: Class): ts.NewExpression[] =>
    [...this.#index.withAliases(namesOf(owner))]
      .flatMap((name) => this.#index.calls.get(name))
      .filter(ts.isNewExpression)
      .filter((call) => this.classAt(call) === owner),
  );

  classAt({ expression }: ts.NewExpression): Class | undefined {
    const named = unwrap(expression);
    if (ts.isClassExpression(named)) return named;
    return lastName(named) === undefined ? undefined : this.#types.declarationsOf(named).find(ts.isClassLike);
  }

  /** The constructor that `super(…)` runs in a class. */
  baseConstructorOf(owner: Class): Fn | undefined {
    return firstOf(this.chainOf(owner).slice(1), constructorOf);
  }
}
