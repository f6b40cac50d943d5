// Variables: where a name's value is kept, and how a pattern takes a value apart.
import ts from "../../../typescript.cjs";
import { isAccess } from "../../../syntax/names.js";
import { bodyAround, type Call, unwrap } from "../../../syntax/nodes.js";
import { isImport, localDeclaration } from "../../../syntax/scopes.js";
import { cached } from "../../../syntax/tables.js";
import type { Machine } from "./machine.js";
import { type Cell, type Evaluation, type Key, keyOf, List, type Scope, Thing, Unknown, type Value } from "./values.js";

const declarationOf = cached(localDeclaration);

export function cellOf(machine: Machine, name: ts.Identifier, scope: Scope): Cell {
  const declaration = declarationOf(name);
  if (!declaration) return machine.globalCell(name, scope);
  return scope.find(declaration) ?? hoisted(declaration, scope) ?? machine.outerCell(declaration);
}

/** A variable of a running function that has no value yet, as a `var` has none before its statement. */
function hoisted(declaration: ts.Node, scope: Scope): Cell | undefined {
  const owner = bodyAround(declaration);
  let outermost: Scope | undefined;
  for (let at: Scope | undefined = scope; at; at = at.parent) if (at.frame.node === owner) outermost = at;
  if (!outermost?.parent) return undefined;
  const cell = { value: undefined };
  outermost.cells.set(declaration, cell);
  return cell;
}

export function* nameOf(machine: Machine, name: ts.PropertyName, scope: Scope): Evaluation<Key> {
  return ts.isComputedPropertyName(name) ? keyOf(yield* machine.evaluate(name.expression, scope)) : name.text;
}

type Binding = ts.VariableDeclaration | ts.ParameterDeclaration | ts.BindingElement;

/** Declares the names of a variable, a parameter or a part of a pattern. */
export function* bind(machine: Machine, binding: Binding, given: Value, scope: Scope): Evaluation<void> {
  const { name, initializer } = binding;
  const takesDefault = given === undefined && initializer && !ts.isVariableDeclaration(binding);
  const value = takesDefault ? yield* machine.evaluate(initializer, scope) : given;
  if (ts.isIdentifier(name)) {
    const isVar = ts.isVariableDeclarationList(binding.parent) && !(binding.parent.flags & ts.NodeFlags.BlockScoped);
    if (isVar && scope.parent) cellOf(machine, name, scope).value = value;
    else scope.cells.set(binding, { value });
  } else if (ts.isArrayBindingPattern(name)) {
    const items = value instanceof Unknown ? undefined : machine.iterate(value);
    for (const element of name.elements) {
      const isRest = ts.isBindingElement(element) && element.dotDotDotToken;
      const item = !items ? new Unknown() : isRest ? new List([...items]) : (items.next().value as Value);
      if (ts.isBindingElement(element)) yield* bind(machine, element, item, scope);
    }
  } else {
    const taken: Key[] = [];
    for (const element of name.elements) {
      if (element.dotDotDotToken) {
        yield* bind(machine, element, restOf(machine, value, taken), scope);
        continue;
      }
      const key = yield* nameOf(machine, element.propertyName ?? (element.name as ts.Identifier), scope);
      taken.push(key);
      yield* bind(machine, element, machine.get(value, key), scope);
    }
  }
}

function restOf(machine: Machine, source: Value, taken: Key[]): Value {
  if (source instanceof Unknown) return source;
  const rest = new Thing();
  for (const key of machine.keysOf(source)) if (!taken.includes(key)) rest.members.set(key, machine.get(source, key));
  return rest;
}

export function rootOf(expression: ts.Expression): ts.Expression {
  const node = unwrap(expression);
  return isAccess(node) ? rootOf(node.expression) : node;
}

export function isImported(call: Call): boolean {
  const declaration = localDeclaration(rootOf(call.expression));
  return !!declaration && isImport(declaration);
}
