// The functions that share one lock's state: the members of a class, or the functions of a factory or module.
import ts from "../../typescript.cjs";
import { declaredName, namesOf } from "../../syntax/names.js";
import {
  bodyAround,
  callAround,
  findOwn,
  type Fn,
  holderOf,
  isFn,
  isHiddenMember,
  parametersOf,
  unwrap,
} from "../../syntax/nodes.js";
import { append } from "../../syntax/tables.js";
import { fieldsAssignedIn } from "../../resolve/definitions.js";
import { type Facts, factsOf, type State } from "./facts.js";

export function ownerNodeOf(fn: Fn): ts.Node {
  const { parent } = holderOf(fn);
  return ts.isClassLike(parent) ? parent : bodyAround(fn);
}

export class Owner {
  readonly node: ts.Node;
  readonly functions: Fn[];
  readonly #byName = new Map<string, Fn[]>();

  constructor(node: ts.Node) {
    this.node = node;
    const all = ts.isClassLike(node)
      ? node.members.map((member) =>
          ts.isPropertyDeclaration(member) && member.initializer ? unwrap(member.initializer) : member,
        )
      : findOwn(node, isFn);
    this.functions = (all as ts.Node[])
      .filter(isFn)
      .filter((fn) => fn.body && !callAround(fn) && !ts.isConstructorDeclaration(fn));
    for (const fn of this.functions) for (const name of namesOf(fn)) append(this.#byName, name, fn);
  }

  get name(): string {
    return namesOf(this.node)[0] ?? "";
  }

  /** The parameters that one lock is made with. */
  get parameters(): readonly ts.ParameterDeclaration[] {
    const maker = ts.isClassLike(this.node) ? this.node.members.find(ts.isConstructorDeclaration) : this.node;
    return maker ? parametersOf(maker) : [];
  }

  isHidden(fn: Fn): boolean {
    return isHiddenMember(holderOf(fn)) || (namesOf(fn)[0] ?? "").startsWith("_");
  }

  mentions(from: Fn, to: Fn): boolean {
    return namesOf(to).some((name) => factsOf(from).mentions.has(name));
  }

  /** A function and the siblings that it leads to. */
  reach(start: Fn): Fn[] {
    const all = new Set([start]);
    for (const from of all)
      for (const name of factsOf(from).mentions) for (const to of this.#byName.get(name) ?? []) all.add(to);
    return [...all];
  }

  factsFrom(start: Fn): Pick<Facts, "writes" | "tests"> {
    const all = this.reach(start).map(factsOf);
    return { writes: all.flatMap(({ writes }) => writes), tests: all.flatMap(({ tests }) => tests) };
  }

  declarationOf(state: State): ts.Node | undefined {
    if (state.variable || !ts.isClassLike(this.node)) return state.variable;
    const declared = [...this.node.members, ...this.parameters].find((member) => declaredName(member) === state.name);
    return declared ?? fieldsAssignedIn(this.node).get(state.name);
  }
}
