// The functions that share one lock's state: the members of a class, or the functions of a factory or a module.
import ts from "../../typescript.cjs";
import { FILE_MAKERS, FILE_REMOVERS } from "../../models/conventions/locks.js";
import { mentionsIn } from "../../syntax/mentions.js";
import { isAccess, lastName, namesOf } from "../../syntax/names.js";
import {
  bodyAround,
  callAround,
  classAround,
  contains,
  findOwn,
  type Fn,
  holderOf,
  isAssignment,
  isFn,
  Kind,
  parametersOf,
  wrapped,
} from "../../syntax/nodes.js";
import { localDeclaration } from "../../syntax/scopes.js";
import { append, memo, once } from "../../syntax/tables.js";
import { factsOf, MAX_NODES } from "./facts.js";

/** `this.name = fn` in a constructor, or `Type.prototype.name = fn`: the type, and the name. */
export function assignedMember(fn: Fn): { type: ts.Node; name: string } | undefined {
  const { parent } = wrapped(fn);
  const target = isAssignment(parent) && isAccess(parent.left) ? parent.left : undefined;
  const name = target && lastName(target);
  if (!target || name === undefined) return undefined;
  const [base, body] = [target.expression, bodyAround(fn)];
  const ofThis = ts.isConstructorDeclaration(body)
    ? classAround(body)
    : ts.isFunctionDeclaration(body)
      ? body
      : undefined;
  const ofPrototype = isAccess(base) && lastName(base) === "prototype" ? localDeclaration(base.expression) : undefined;
  const type = base.kind === Kind.ThisKeyword ? ofThis : ofPrototype;
  return type && { type, name };
}

export function ownerNodeOf(fn: Fn): ts.Node {
  const { parent } = holderOf(fn);
  return ts.isClassLike(parent) ? parent : (assignedMember(fn)?.type ?? bodyAround(fn));
}

/** `next` in `const next = line.shift()` is not the function of that name beside it. */
function isLocalName(fn: Fn, name: string): boolean {
  return mentionsIn(fn, name).every((mention) => {
    const isDeclared = ts.isVariableDeclaration(mention.parent) && mention.parent.name === mention;
    const declaration = isDeclared ? mention.parent : localDeclaration(mention);
    return !!declaration && declaration !== fn && contains(fn, declaration);
  });
}

export class Siblings {
  readonly functions: Fn[];

  readonly #byName = new Map<string, Fn[]>();

  constructor(readonly node: ts.Node) {
    const partsOf = (member: ts.ClassElement): ts.Node[] =>
      ts.isConstructorDeclaration(member) || ts.isPropertyDeclaration(member) ? findOwn(member, isFn) : [member];
    const own = ts.isClassLike(node) ? node.members.flatMap(partsOf) : findOwn(node, isFn);
    const beside = ts.isFunctionDeclaration(node) ? findOwn(bodyAround(node), isFn) : [];
    this.functions = [...new Set([...own, ...beside])]
      .filter(isFn)
      .filter((fn) => fn.body && !callAround(fn) && !ts.isConstructorDeclaration(fn) && !ts.isAccessor(fn))
      .filter((fn) => fn !== node && ownerNodeOf(fn) === node);
    for (const fn of this.functions) for (const name of namesOf(fn)) append(this.#byName, name, fn);
  }

  /** The parameters that one lock is made with. */
  get parameters(): readonly ts.ParameterDeclaration[] {
    const { node } = this;
    const maker = ts.isClassLike(node) ? node.members.filter(ts.isConstructorDeclaration).at(-1) : node;
    return maker && isFn(maker) ? parametersOf(maker) : [];
  }

  *#leadsTo(start: Fn): Generator<Fn> {
    const all = new Set([start]);
    for (const from of all) {
      yield from;
      for (const name of factsOf(from).mentions)
        for (const to of this.#byName.get(name) ?? []) if (!isLocalName(from, name)) all.add(to);
    }
  }

  /** A function and the siblings that it leads to. */
  readonly reach = memo((start: Fn): Fn[] => [...this.#leadsTo(start)]);

  /** The siblings that go by a name. */
  named(name: string | undefined): Fn[] {
    return this.#byName.get(name ?? "") ?? [];
  }

  /** Whether it and the siblings that it leads to are short enough to be a lock. */
  isSmall(fn: Fn): boolean {
    let size = 0;
    for (const one of this.#leadsTo(fn)) if ((size += factsOf(one).size) > 1.5 * MAX_NODES) return false;
    return true;
  }

  /** The other functions that touch the state which `entry` does. */
  readonly relatives = memo((entry: Fn): Fn[] => {
    const own = this.reach(entry).map(factsOf);
    const makesFile = own.some(({ mentions }) => FILE_MAKERS.some((name) => mentions.has(name)));
    const state = [...own.flatMap(({ writes, waits }) => [...writes, ...waits]), ...(makesFile ? FILE_REMOVERS : [])];
    // A large class has few functions that lead to this state, and a search for its names finds them unread.
    const [names, near] = [new Set(state), new Set<Fn>()];
    for (const name of names)
      for (const mention of mentionsIn(entry.getSourceFile(), name)) {
        const fn = this.functions.find(({ body }) => body && contains(body, mention));
        if (!fn) continue;
        near.add(fn);
        for (const alias of namesOf(fn)) names.add(alias);
      }
    return this.functions.filter((fn) => {
      if (!near.has(fn)) return false;
      const reach = factsOf(fn).size < MAX_NODES / 2 && this.isSmall(fn) ? this.reach(fn) : [entry];
      return !reach.includes(entry) && reach.some((one) => state.some((name) => factsOf(one).mentions.has(name)));
    });
  });
}

export interface Owner extends Siblings {
  /** The functions that may be a way into a lock. */
  readonly entries: Fn[];
  /** The state that they both wait for and replace. */
  readonly tails: () => string[];
  /** They are candidates because callers test their answer, and then have a `finally`. */
  readonly isTriedByCallers?: boolean;
}

export function withEntries(siblings: Siblings, entries: Fn[]): Owner {
  const tails = once((): string[] => {
    const facts = entries.flatMap(siblings.reach).map(factsOf);
    return facts.flatMap(({ writes, waits }) => [...writes].filter((name) => waits.has(name)));
  });
  return Object.assign(siblings, { entries, tails });
}
