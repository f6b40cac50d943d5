// What a name was given as its value: the one assignment of a field, the function behind a call, the import behind
// a value that has no type.
import ts from "../typescript.cjs";
import { mentionsIn } from "../syntax/mentions.js";
import { calleeName, declaredName, isAccess, lastName, methodName, receiverOf, textOfName } from "../syntax/names.js";
import {
  argumentsOf,
  classAround,
  findOwn,
  type Fn,
  isAssignment,
  isFn,
  isFunctionLiteral,
  Kind,
  returnedExpressions,
  unwrap,
  unwrapAwait,
} from "../syntax/nodes.js";
import { assignedValue, isImport, localDeclaration, rootDeclaration, writerOf, writesTo } from "../syntax/scopes.js";
import { cached } from "../syntax/tables.js";
import type { Types } from "./types.js";

const MAX_HOPS = 12;

export function isEmptyValue(value: ts.Expression): boolean {
  const node = unwrap(value);
  return (
    node.kind === Kind.NullKeyword || ts.isVoidExpression(node) || (ts.isIdentifier(node) && node.text === "undefined")
  );
}

/** The places where its own class writes a field. */
export const fieldWrites = cached((field: ts.Node): ts.Expression[] => {
  const owner = classAround(field);
  const name = isAssignment(field) ? lastName(field.left) : declaredName(field);
  // A property of a type or an object that is written inside the class only shares the field's name.
  if (!owner || name === undefined || ts.isPropertySignature(field) || ts.isObjectLiteralExpression(field.parent))
    return [];
  return mentionsIn(owner, name)
    .map((mention) => mention.parent)
    .filter(ts.isPropertyAccessExpression)
    .filter((access) => access.name.text === name && writerOf(access))
    .filter(({ expression }) => expression.kind === Kind.ThisKeyword || localDeclaration(expression) === owner);
});

/** Every value that a variable or field is given, empty ones aside. `undefined` stands for one that cannot be seen. */
export const valuesOf = cached((declaration: ts.Node): (ts.Expression | undefined)[] => {
  let values: (ts.Expression | undefined)[];
  if (ts.isVariableDeclaration(declaration)) {
    const isLoopVariable = !ts.isVariableStatement(declaration.parent.parent) && !declaration.initializer;
    const first = isLoopVariable ? [undefined] : declaration.initializer ? [declaration.initializer] : [];
    values = [...first, ...writesTo(declaration).map(assignedValue)];
  } else if (ts.isPropertyDeclaration(declaration)) {
    values = [
      ...(declaration.initializer ? [declaration.initializer] : []),
      ...fieldWrites(declaration).map(assignedValue),
    ];
  } else if (isAssignment(declaration)) {
    values = classAround(declaration) ? fieldWrites(declaration).map(assignedValue) : [declaration.right];
  } else if (isAccess(declaration) && isAssignment(declaration.parent)) return valuesOf(declaration.parent);
  else if (ts.isPropertyAssignment(declaration) || ts.isEnumMember(declaration)) values = [declaration.initializer];
  else if (ts.isShorthandPropertyAssignment(declaration)) values = [declaration.name];
  else if (ts.isExportAssignment(declaration)) values = [declaration.expression];
  else if (ts.isBindingElement(declaration) && ts.isArrayBindingPattern(declaration.parent)) {
    const list = onlyValueOf(declaration.parent.parent);
    const isPlain = list && ts.isArrayLiteralExpression(list) && !list.elements.some(ts.isSpreadElement);
    values = [isPlain ? list.elements[declaration.parent.elements.indexOf(declaration)] : undefined];
  } else values = [undefined];
  return values.filter((value) => !value || !isEmptyValue(value)).map((value) => value && unwrap(value));
});

export function onlyValueOf(declaration: ts.Node | undefined): ts.Expression | undefined {
  const values = declaration ? valuesOf(declaration) : [];
  return values.length === 1 ? values[0] : undefined;
}

/** `save` for the name `write` in `function flush(write = save)` and in `function flush({ write = save })`. */
export function defaultOf(name: ts.Expression): ts.Expression | undefined {
  const declaration = localDeclaration(unwrap(name));
  if (!declaration || !(ts.isParameter(declaration) || ts.isBindingElement(declaration))) return undefined;
  const { initializer } = declaration;
  const isInput = initializer && ts.isParameter(rootDeclaration(declaration)) && writesTo(declaration).length === 0;
  return isInput ? unwrap(initializer) : undefined;
}

/** Follows names to the expression that gave them their one value. */
export function sourceOf(types: Types, expression: ts.Expression): ts.Expression {
  let node = unwrap(expression);
  for (let hops = 0; hops < MAX_HOPS; hops++) {
    const value = ts.isIdentifier(node) || isAccess(node) ? onlyValueOf(types.declarationsOf(node)[0]) : undefined;
    if (!value) break;
    node = value;
  }
  return node;
}

/** The function in `fn.bind(…)`, or the expression itself. */
export function unbound(expression: ts.Expression): ts.Expression {
  const node = unwrap(expression);
  return unwrap((ts.isCallExpression(node) && methodName(node) === "bind" && receiverOf(node)) || node);
}

/** The functions with a body that an expression is declared or assigned to be. */
export function functionsOf(types: Types, expression: ts.Expression, hops = 0): Fn[] {
  const node = unbound(expression);
  if (isFn(node)) return [node];
  if (ts.isCallExpression(node) && hops > 0 && hops < 4) {
    // A function that wraps another gives the closure that it returns.
    const results = functionsOf(types, node.expression, hops + 1)
      .flatMap(returnedExpressions)
      .map(unwrap);
    return results.length === 1 ? results.filter(isFunctionLiteral) : [];
  }
  if (hops > MAX_HOPS || !(ts.isIdentifier(node) || isAccess(node))) return [];
  return types.declarationsOf(node).flatMap((declaration): Fn[] => {
    if (ts.isAccessor(declaration)) return [];
    if (isFn(declaration)) return declaration.body ? [declaration] : [];
    if (ts.isClassLike(declaration))
      return declaration.members.filter(ts.isConstructorDeclaration).filter(({ body }) => body);
    if (ts.isBindingElement(declaration)) {
      const implementation = types.ofDeclaration(declaration).getSymbol()?.declarations?.filter(isFn);
      return implementation?.filter(({ body }) => body) ?? [];
    }
    return [...new Set(valuesOf(declaration).flatMap((value) => (value ? functionsOf(types, value, hops + 1) : [])))];
  });
}

export interface Origin {
  /** The module specifier. */
  from: string;
  /** The export's name, or `default` for the module itself. */
  name: string;
}

function originOfImport(declaration: ts.Node): Origin | undefined {
  const statement = ts.findAncestor(
    declaration,
    (at) => ts.isImportDeclaration(at) || ts.isImportEqualsDeclaration(at),
  );
  const reference = statement && ts.isImportEqualsDeclaration(statement) ? statement.moduleReference : undefined;
  const specifier = statement && ts.isImportDeclaration(statement) ? statement.moduleSpecifier : undefined;
  const from = textOfName(reference && ts.isExternalModuleReference(reference) ? reference.expression : specifier);
  const name = ts.isImportSpecifier(declaration) ? (declaration.propertyName ?? declaration.name).text : "default";
  return from === undefined ? undefined : { from, name };
}

/** The import or `require` that an expression's value comes from. */
export function originOf(expression: ts.Expression, hops = 0): Origin | undefined {
  const node = unwrapAwait(expression);
  const member = (owner: ts.Expression | undefined, name: string | undefined): Origin | undefined => {
    const module = owner && hops < MAX_HOPS ? originOf(owner, hops + 1) : undefined;
    return module?.name === "default" && name !== undefined ? { from: module.from, name } : undefined;
  };
  if (ts.isCallExpression(node)) {
    const from = argumentsOf(node)[0];
    const loads = calleeName(node) === "require" || node.expression.kind === Kind.ImportKeyword;
    return loads && from && ts.isStringLiteralLike(from) ? { from: from.text, name: "default" } : undefined;
  }
  if (isAccess(node)) return member(node.expression, lastName(node));
  const declaration = localDeclaration(node);
  if (!declaration) return undefined;
  if (isImport(declaration)) return originOfImport(declaration);
  if (ts.isBindingElement(declaration)) {
    return member(onlyValueOf(declaration.parent.parent), textOfName(declaration.propertyName ?? declaration.name));
  }
  const value = onlyValueOf(declaration);
  return value && hops < MAX_HOPS ? originOf(value, hops + 1) : undefined;
}

/** `@a/b` for `@a/b/c`. */
export function packageNamed(specifier: string): string {
  return specifier
    .replace(/^npm:/, "")
    .split("/", specifier.startsWith("@") ? 2 : 1)
    .join("/");
}

/** The first `this.name = …` of each name in a class's constructor, which declares a field in JavaScript. */
export const fieldsAssignedIn = cached((owner: ts.ClassLikeDeclaration): Map<string, ts.Node> => {
  const fields = new Map<string, ts.Node>();
  for (const constructor of owner.members.filter(ts.isConstructorDeclaration)) {
    for (const write of findOwn(constructor, isAssignment)) {
      const name =
        isAccess(write.left) && write.left.expression.kind === Kind.ThisKeyword ? lastName(write.left) : undefined;
      if (name !== undefined && !fields.has(name)) fields.set(name, write);
    }
  }
  return fields;
});
