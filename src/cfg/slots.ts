// Gives a slot to each variable, field and repeatable test of one function.
import ts from "../typescript.cjs";
import { isAccess, lastName } from "../syntax/names.js";
import { type Body, bodyAround, contains, type Fn, idOf, Kind, unwrap, walk } from "../syntax/nodes.js";
import { isReference, localDeclaration, localFunction, writesTo } from "../syntax/scopes.js";
import { cached } from "../syntax/tables.js";
import { constantOf } from "./constants.js";
import type { Slot } from "./graph.js";

const ownCaptures = cached((fn: Fn): ts.Node[] => {
  const captured = new Set<ts.Node>();
  walk(fn, (node) => {
    const declaration = isReference(node) ? localDeclaration(node) : undefined;
    if (declaration && !contains(fn, declaration)) captured.add(declaration);
  });
  return [...captured];
});

/** The outer variables that a closure uses, itself or through the closures beside it. */
export const capturesOf = cached((fn: Fn): ts.Node[] => {
  const all = new Set(ownCaptures(fn));
  for (const declaration of all) {
    const sibling = ts.isSourceFile(bodyAround(declaration)) ? undefined : localFunction(declaration);
    if (sibling) for (const inner of ownCaptures(sibling)) all.add(inner);
  }
  return [...all];
});

/** `a !== b` shares the slot of `a === b`, and the caller swaps the branches. */
const OPPOSITES = new Map([
  [Kind.ExclamationEqualsEqualsToken, Kind.EqualsEqualsEqualsToken],
  [Kind.ExclamationEqualsToken, Kind.EqualsEqualsToken],
  [Kind.LessThanEqualsToken, Kind.GreaterThanToken],
  [Kind.GreaterThanEqualsToken, Kind.LessThanToken],
]);

const MAX_DEPTH = 8;

interface Described {
  key: string;
  depends: (ts.Node | string)[];
  soft: boolean;
}

export class Slots {
  readonly all: Slot[] = [];
  readonly variables = new Map<ts.Node, Slot>();
  readonly #facts = new Map<string, Slot>();
  readonly #body: Body;

  constructor(body: Body) {
    this.#body = body;
  }

  temporary(): Slot {
    const slot = {
      id: this.all.length,
      declaration: undefined,
      source: undefined,
      input: undefined,
      soft: false,
      depends: [],
      first: Infinity,
      last: -1,
      captured: false,
      stored: false,
      tests: [],
    };
    this.all.push(slot);
    return slot;
  }

  isLocal(declaration: ts.Node): boolean {
    return bodyAround(declaration) === this.#body;
  }

  variable(declaration: ts.Node): Slot {
    let slot = this.variables.get(declaration);
    if (!slot) {
      const writes = writesTo(declaration);
      const soft = writes.some((write) => !this.isLocal(declaration) || bodyAround(write) !== this.#body);
      slot = Object.assign(this.temporary(), {
        declaration,
        soft,
        source: writes.length === 0 ? declaration : undefined,
      });
      this.variables.set(declaration, slot);
    }
    return slot;
  }

  /** The slot of an expression that gives the same answer until something that it mentions changes. */
  fact(expression: ts.Expression): Slot | undefined {
    const described = this.#describe(expression);
    if (!described) return undefined;
    let slot = this.#facts.get(described.key);
    if (!slot) {
      const mayBeInput = isAccess(expression) && described.depends.some((one) => typeof one !== "string");
      const { depends, soft } = described;
      slot = Object.assign(this.temporary(), { depends, soft, source: mayBeInput ? expression : undefined });
      this.#facts.set(described.key, slot);
    }
    return slot;
  }

  #join(operator: string, parts: readonly ts.Expression[], depth: number, name?: string): Described | undefined {
    const whole: Described = {
      key: `${operator}(`,
      depends: name === undefined ? [] : [name],
      soft: name !== undefined,
    };
    for (const part of parts) {
      const one = depth < MAX_DEPTH ? this.#describe(part, depth + 1) : undefined;
      if (!one) return undefined;
      whole.key += `${one.key};`;
      whole.depends.push(...one.depends);
      whole.soft ||= one.soft;
    }
    return whole;
  }

  #describe(expression: ts.Expression, depth = 0): Described | undefined {
    const node = unwrap(expression);
    const constant = constantOf(node);
    if (constant) return { key: constant.text ?? String(constant.mask), depends: [], soft: false };
    if (node.kind === Kind.ThisKeyword) return { key: "this", depends: [], soft: false };
    if (ts.isIdentifier(node)) {
      const declaration = localDeclaration(node);
      if (!declaration) return { key: `global ${node.text}`, depends: [], soft: true };
      return { key: `v${idOf(declaration)}`, depends: [declaration], soft: this.variable(declaration).soft };
    }
    if (isAccess(node)) {
      const name = lastName(node);
      return name === undefined ? undefined : this.#join(`.${name}`, [node.expression], depth, name);
    }
    if (ts.isTypeOfExpression(node)) return this.#join("typeof", [node.expression], depth);
    if (!ts.isBinaryExpression(node)) return undefined;
    const { kind } = node.operatorToken;
    const operator = OPPOSITES.get(kind) ?? kind;
    return kind >= Kind.FirstAssignment && kind <= Kind.LastAssignment
      ? undefined
      : this.#join(String(operator), [node.left, node.right], depth);
  }
}
