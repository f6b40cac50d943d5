// Expressions to instructions, in the order in which they are evaluated.
import ts from "../typescript.cjs";
import { isGuardRelease } from "../models/lock-type.js";
import { type Access, declaredName, isAccess, lastName, textOfName } from "../syntax/names.js";
import { argumentsOf, bodyAround, type Call, isAssignment, isCall, isFn, Kind, unwrap } from "../syntax/nodes.js";
import { localDeclaration, localFunction } from "../syntax/scopes.js";
import { type Builder, newLabel } from "./builder.js";
import { constantOf, Mask } from "./constants.js";
import { type Label, type Operand, type Slot, UNKNOWN } from "./graph.js";
import { assertedBy, branch, emitTest, isTest } from "./lower-tests.js";

export const UNDEFINED: Operand = { kind: "constant", mask: Mask.undefined };
const read = (slot: Slot): Operand => ({ kind: "slot", slot });

/** The values for which the left side of a short circuit is also its result. */
function shortCircuitMask(operator: ts.SyntaxKind): number | undefined {
  if (operator === Kind.AmpersandAmpersandToken || operator === Kind.AmpersandAmpersandEqualsToken)
    return Mask.any & ~Mask.truthy;
  if (operator === Kind.BarBarToken || operator === Kind.BarBarEqualsToken) return Mask.truthy;
  return operator === Kind.QuestionQuestionToken || operator === Kind.QuestionQuestionEqualsToken
    ? Mask.any & ~Mask.nullish
    : undefined;
}

export class Expressions {
  readonly out: Builder;

  constructor(out: Builder) {
    this.out = out;
  }

  value(expression: ts.Expression, skip?: Label): Operand {
    const out = this.out;
    const node = unwrap(expression);
    if (ts.isOptionalChain(node) && !skip) {
      return this.#either(
        (slot, otherwise) => out.assign(slot, this.value(node, otherwise)),
        () => UNDEFINED,
      );
    }
    if (isCall(node)) return this.#call(node, skip);
    const constant = constantOf(node);
    if (constant) return { kind: "constant", ...constant };
    if (isAccess(node)) return this.#member(node, this.#base(node, skip));
    if (ts.isIdentifier(node)) return this.#variable(node);
    if (isFn(node)) {
      out.mark(node);
      return { kind: "closure", fn: node };
    }
    if (ts.isAwaitExpression(node)) return this.await(node, this.value(node.expression));
    if (ts.isYieldExpression(node)) return this.#yield(node);
    if (isAssignment(node)) return this.#assignment(node);
    if (isTest(node)) {
      return this.#choice(
        node,
        () => ({ kind: "constant", mask: Mask.true }),
        () => ({ kind: "constant", mask: Mask.false }),
      );
    }
    if (ts.isConditionalExpression(node))
      return this.#choice(
        node.condition,
        () => this.value(node.whenTrue),
        () => this.value(node.whenFalse),
      );
    if (ts.isBinaryExpression(node)) return this.#binary(node);
    if (ts.isObjectLiteralExpression(node))
      return { kind: "record", fields: node.properties.map((one, at) => this.#property(one, at)) };
    if (ts.isArrayLiteralExpression(node))
      return { kind: "record", fields: node.elements.map((one, at) => [String(at), this.value(one)]) };
    if (ts.isSpreadElement(node)) return { kind: "record", fields: [["...", this.value(node.expression)]] };
    const isStep =
      (ts.isPrefixUnaryExpression(node) || ts.isPostfixUnaryExpression(node)) &&
      (node.operator === Kind.PlusPlusToken || node.operator === Kind.MinusMinusToken);
    if (isStep) this.write(node.operand, () => UNKNOWN);
    else if (ts.isDeleteExpression(node)) this.write(node.expression, () => UNDEFINED);
    else if (!ts.isClassExpression(node)) this.#children(node);
    return ts.isVoidExpression(node) ? UNDEFINED : UNKNOWN;
  }

  #children(node: ts.Node): void {
    ts.forEachChild(node, (child) => {
      if (!ts.isExpression(child)) this.#children(child);
      else if (!ts.isJsxExpression(node)) this.value(child);
      else this.out.emit({ op: "store", node, value: this.value(child), slot: undefined, changes: undefined });
    });
  }

  #variable(node: ts.Identifier): Operand {
    const { slots, graph } = this.out;
    this.out.mark(node);
    const declaration = localDeclaration(node);
    if (!declaration) return { kind: "member", base: UNKNOWN, name: undefined, slot: slots.fact(node) };
    const fn = localFunction(declaration);
    const isClosure = fn && (ts.isSourceFile(graph.body) || !ts.isSourceFile(bodyAround(declaration)));
    return isClosure ? { kind: "closure", fn } : read(slots.variable(declaration));
  }

  /** Evaluates what comes before a dot or an argument list, and leaves an optional chain if that is missing. */
  #base(node: Access | Call, skip: Label | undefined): Operand {
    const base = this.value(node.expression, ts.isOptionalChain(node.expression) ? skip : undefined);
    if (skip && "questionDotToken" in node && node.questionDotToken) {
      const present = newLabel();
      const absent = newLabel();
      emitTest(this.out, node.expression, base, Mask.nullish, undefined, absent, present);
      this.out.place(absent);
      if (isCall(node.parent) && node.parent.expression === node) this.out.emit({ op: "skipped", node: node.parent });
      this.out.jump(skip);
      this.out.place(present);
    }
    if (ts.isElementAccessExpression(node)) this.value(node.argumentExpression);
    return base;
  }

  #member(node: Access, base: Operand): Operand {
    this.out.mark(node);
    return { kind: "member", base, name: lastName(node), node, slot: this.out.slots.fact(node) };
  }

  #call(node: Call, skip: Label | undefined): Operand {
    const asserted = assertedBy(node);
    if (!asserted)
      return this.#emitCall(
        node,
        this.#base(node, skip),
        argumentsOf(node).map((one) => this.value(one)),
      );
    const [holds, fails] = [newLabel(), newLabel()];
    branch(this, asserted, holds, fails);
    this.out.place(fails);
    this.#emitCall(node, UNKNOWN, []);
    this.out.emit({ op: "halt" });
    this.out.place(holds);
    return UNDEFINED;
  }

  #emitCall(node: Call, callee: Operand, args: Operand[]): Operand {
    const out = this.out;
    const slot = out.slots.temporary();
    out.mark(node);
    out.emit({
      op: "call",
      node,
      callee,
      receiver: callee.kind === "member" ? callee.base : UNKNOWN,
      args,
      slot,
      onThrow: out.onThrow,
    });
    return read(slot);
  }

  await(node: ts.Node, value: Operand): Operand {
    const slot = this.out.slots.temporary();
    this.out.mark(node);
    this.out.emit({ op: "await", node, value, slot, onThrow: this.out.onThrow });
    return read(slot);
  }

  #yield(node: ts.YieldExpression): Operand {
    const out = this.out;
    const value = node.expression ? this.value(node.expression) : UNDEFINED;
    const [onAbandon, resumed] = [newLabel(), newLabel()];
    out.mark(node);
    out.emit({ op: "yield", node, value, onAbandon, onThrow: out.onThrow });
    out.jump(resumed);
    out.place(onAbandon);
    out.return(UNDEFINED, { how: "abandon", node });
    out.place(resumed);
    return UNKNOWN;
  }

  #property(property: ts.ObjectLiteralElementLike, at: number): [string, Operand] {
    if (ts.isSpreadAssignment(property)) return [`...${at}`, this.value(property.expression)];
    if (ts.isComputedPropertyName(property.name)) this.value(property.name.expression);
    const name = declaredName(property) ?? `[${at}]`;
    if (isFn(property)) {
      this.out.mark(property);
      return [name, { kind: "closure", fn: property }];
    }
    return [name, this.value(ts.isPropertyAssignment(property) ? property.initializer : property.name)];
  }

  /** A value that `first` puts in a slot, unless it jumps to the label, where `second` gives it. */
  #either(first: (slot: Slot, otherwise: Label) => void, second: () => Operand): Operand {
    const out = this.out;
    const [slot, otherwise, after] = [out.slots.temporary(), newLabel(), newLabel()];
    first(slot, otherwise);
    out.jump(after);
    out.place(otherwise);
    out.assign(slot, second());
    out.place(after);
    return read(slot);
  }

  #choice(condition: ts.Expression, whenTrue: () => Operand, whenFalse: () => Operand): Operand {
    return this.#either((slot, otherwise) => {
      const yes = newLabel();
      branch(this, condition, yes, otherwise);
      this.out.place(yes);
      this.out.assign(slot, whenTrue());
    }, whenFalse);
  }

  /** `left` if it is in `mask`, and otherwise `right`. */
  #unless(node: ts.Node, left: Operand, mask: number, right: () => Operand): Operand {
    return this.#either((slot, otherwise) => {
      const keep = newLabel();
      const isPlace = "slot" in left && !!left.slot;
      if (!isPlace) this.out.assign(slot, left);
      emitTest(this.out, node, isPlace ? left : read(slot), mask, undefined, keep, otherwise);
      this.out.place(keep);
      if (isPlace) this.out.assign(slot, left);
    }, right);
  }

  /**
   * `left` if it is in `mask`, and otherwise `right`. In `options?.client ?? connect()` and `(a && a.client) || connect()`
   * the test is of the member itself, and not of a copy, so that a later test of it agrees.
   */
  #shortCircuit(left: ts.Expression, mask: number, right: () => Operand): Operand {
    const whole = unwrap(left);
    if (ts.isBinaryExpression(whole) && shortCircuitMask(whole.operatorToken.kind) === mask && !isAssignment(whole))
      return this.#shortCircuit(whole.left, mask, () => this.#shortCircuit(whole.right, mask, right));
    const isGuarded =
      mask === Mask.truthy && ts.isBinaryExpression(whole) && whole.operatorToken.kind === Kind.AmpersandAmpersandToken;
    const last = isGuarded ? whole.right : left;
    const isChain = ts.isOptionalChain(unwrap(last)) && !(mask & Mask.undefined);
    const [present, otherwise] = [newLabel(), newLabel()];
    if (isGuarded) {
      branch(this, whole.left, present, otherwise);
      this.out.place(present);
    }
    return this.#unless(last, this.value(last, isChain ? otherwise : undefined), mask, () => {
      if (isChain || isGuarded) this.out.place(otherwise);
      return right();
    });
  }

  #binary(node: ts.BinaryExpression): Operand {
    const mask = shortCircuitMask(node.operatorToken.kind);
    if (mask !== undefined) return this.#shortCircuit(node.left, mask, () => this.value(node.right));
    this.value(node.left);
    const right = this.value(node.right);
    // `"release" in client` is as true as that member is.
    const name = node.operatorToken.kind === Kind.InKeyword && ts.isStringLiteralLike(node.left) ? node.left.text : "";
    if (isGuardRelease(name)) return { kind: "member", base: right, name, slot: this.out.slots.fact(node) };
    return node.operatorToken.kind === Kind.CommaToken ? right : this.fact(node);
  }

  fact(node: ts.Expression): Operand {
    const slot = this.out.slots.fact(node);
    return slot ? read(slot) : UNKNOWN;
  }

  #assignment(node: ts.AssignmentExpression<ts.AssignmentOperatorToken>): Operand {
    const { kind } = node.operatorToken;
    const mask = shortCircuitMask(kind);
    const plain = (): Operand => this.write(node.left, () => this.value(node.right));
    if (mask !== undefined) return this.#unless(node.left, this.value(node.left), mask, plain);
    if (kind === Kind.EqualsToken) return plain();
    return this.write(node.left, () => {
      this.value(node.right);
      return UNKNOWN;
    });
  }

  /** Assigns to a variable, a member or a pattern, and gives the value. */
  write(expression: ts.Expression, compute: () => Operand): Operand {
    const out = this.out;
    const target = unwrap(expression);
    if (isAccess(target)) this.#base(target, undefined);
    const value = compute();
    out.mark(target);
    if (ts.isObjectLiteralExpression(target) || ts.isArrayLiteralExpression(target)) {
      (ts.isObjectLiteralExpression(target) ? target.properties : target.elements).forEach((part: ts.Node, at) => {
        const inner = ts.isPropertyAssignment(part)
          ? part.initializer
          : ts.isShorthandPropertyAssignment(part)
            ? part.name
            : part;
        const name = ts.isObjectLiteralExpression(target) ? declaredName(part) : String(at);
        if (ts.isSpreadElement(inner) || ts.isSpreadAssignment(inner)) this.write(inner.expression, () => value);
        else if (ts.isExpression(inner))
          this.write(isAssignment(inner) ? inner.left : inner, () => ({ kind: "member", base: value, name }));
      });
      return value;
    }
    const declaration = localDeclaration(target);
    const slot = declaration ? out.slots.variable(declaration) : out.slots.fact(target);
    if (slot) slot.stored = true;
    if (declaration && slot && out.slots.isLocal(declaration)) out.assign(slot, value);
    else out.emit({ op: "store", node: target, value, slot, changes: declaration ?? lastName(target) });
    return declaration && slot ? read(slot) : value;
  }

  /** Gives a declaration's name or pattern its value. */
  bind(declaration: ts.VariableDeclaration | ts.ParameterDeclaration | ts.BindingElement, value: Operand): void {
    const out = this.out;
    const { name } = declaration;
    out.mark(declaration);
    if (ts.isIdentifier(name)) {
      const slot = out.slots.variable(localDeclaration(name) ?? declaration);
      slot.stored = true;
      out.assign(slot, value);
      return;
    }
    name.elements.forEach((element, at) => {
      if (!ts.isBindingElement(element)) return;
      const field = ts.isObjectBindingPattern(name) ? textOfName(element.propertyName ?? element.name) : String(at);
      const part: Operand = element.dotDotDotToken ? value : { kind: "member", base: value, name: field };
      const { initializer } = element;
      const isInput = ts.isParameter(declaration);
      this.bind(
        element,
        initializer && !isInput ? this.#unless(element, part, ~Mask.undefined, () => this.value(initializer)) : part,
      );
    });
  }
}
