// The functions that share one lock's state: the members of a class, or the functions of a factory or a module.
import ts from "../../typescript.cjs";
import { FILE_MAKERS, FILE_REMOVERS, isTakingName } from "../../models/conventions/locks.js";
import { declaredName, isAccess, lastName, namesOf } from "../../syntax/names.js";
import {
  bodyAround,
  callAround,
  classAround,
  findOwn,
  type Fn,
  holderOf,
  isAssignment,
  isAsync,
  isFn,
  Kind,
  parametersOf,
  returnedExpressions,
  wrapped,
} from "../../syntax/nodes.js";
import { localDeclaration } from "../../syntax/scopes.js";
import { append } from "../../syntax/tables.js";
import { factsOf, MAX_NODES, overlaps } from "./facts.js";

const PLAIN_TYPES = [Kind.StringKeyword, Kind.NumberKeyword, Kind.BooleanKeyword];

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

/** A caller is kept out by what it is given back, or by a callback that is not run yet. A `lock()` may also throw. */
function canAnswer(fn: Fn): boolean {
  const mayBeCallback = ({ type }: ts.ParameterDeclaration): boolean => !type || !PLAIN_TYPES.includes(type.kind);
  return (
    isAsync(fn) ||
    fn.parameters.some(mayBeCallback) ||
    namesOf(fn).some(isTakingName) ||
    returnedExpressions(fn).length > 0
  );
}

export class Owner {
  readonly functions: Fn[];
  readonly #byName = new Map<string, Fn[]>();

  constructor(
    readonly node: ts.Node,
    /** The functions with a sign of making a caller wait. */
    readonly suspects: Fn[],
  ) {
    const members = ts.isClassLike(node) ? node.members.flatMap((member) => [member, ...findOwn(member, isFn)]) : [];
    const beside = ts.isFunctionDeclaration(node) ? findOwn(bodyAround(node), isFn) : [];
    this.functions = [...new Set([...members, ...(ts.isClassLike(node) ? [] : findOwn(node, isFn)), ...beside])]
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

  /** A function and the siblings that it leads to. */
  reach(start: Fn): Fn[] {
    const all = new Set([start]);
    for (const from of all)
      for (const name of factsOf(from).mentions) for (const to of this.#byName.get(name) ?? []) all.add(to);
    return [...all];
  }

  /** The functions that a caller may wait in: the suspects, and short functions that only lead to one. */
  get entries(): Fn[] {
    const names = this.suspects.flatMap(namesOf);
    const isNear = (fn: Fn): boolean =>
      this.suspects.includes(fn) || (fn.end - fn.pos < MAX_NODES && overlaps(names, factsOf(fn).mentions));
    return this.functions.filter((fn) => canAnswer(fn) && isNear(fn) && this.#isSmall(fn) && this.#mayKeepOut(fn));
  }

  #isSmall(fn: Fn): boolean {
    return this.reach(fn).reduce((sum, one) => sum + factsOf(one).size, 0) <= 1.5 * MAX_NODES;
  }

  /** Whether one call changes something that the next call looks at, and something could change it back. */
  #mayKeepOut(fn: Fn): boolean {
    const facts = this.reach(fn).map(factsOf);
    const tests = new Set(facts.flatMap((one) => [...one.tests, ...one.waits]));
    const members: readonly ts.Node[] = ts.isClassLike(this.node) ? this.node.members : this.functions;
    for (const member of members.filter(isFn).filter((one) => tests.has(declaredName(holderOf(one)) ?? "")))
      for (const name of factsOf(member).mentions) tests.add(name);
    const isElsewhere =
      facts.some(({ mentions }) => overlaps([...FILE_MAKERS, "locks"], mentions)) || namesOf(fn).some(isTakingName);
    if (!isElsewhere && !facts.some(({ writes }) => overlaps(writes, tests))) return false;
    return fn.parameters.length > 0 || returnedExpressions(fn).length > 0 || this.relatives(fn).length > 0;
  }

  /** The other functions that touch the state which `entry` does. */
  relatives(entry: Fn): Fn[] {
    const own = this.reach(entry).map(factsOf);
    const makesFile = own.some(({ mentions }) => FILE_MAKERS.some((name) => mentions.has(name)));
    const state = [...own.flatMap(({ writes, waits }) => [...writes, ...waits]), ...(makesFile ? FILE_REMOVERS : [])];
    return this.functions.filter((fn) => {
      const reach = factsOf(fn).size < MAX_NODES / 2 && this.#isSmall(fn) ? this.reach(fn) : [entry];
      return !reach.includes(entry) && reach.some((one) => state.some((name) => factsOf(one).mentions.has(name)));
    });
  }
}
