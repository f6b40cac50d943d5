// The value of a name that the running code did not declare. No module and no enclosing function is ever run from its
// start: `let tail = Promise.resolve()` is evaluated when `tail` is first read. So a lock can be tried wherever it is
// written, and what it does not use costs nothing.
import ts from "../../../typescript.cjs";
import { isDeferredName } from "../../../models/conventions/locks.js";
import { indexOfFile } from "../../../syntax/file-index.js";
import { declaredName, isAccess } from "../../../syntax/names.js";
import { isAssignment, Kind, returnedExpressions } from "../../../syntax/nodes.js";
import { isImport, localDeclaration, rootDeclaration } from "../../../syntax/scopes.js";
import { cached, once } from "../../../syntax/tables.js";
import { originOf } from "../../../resolve/definitions.js";
import { bind, nameOf, rootOf } from "./bindings.js";
import { classOf, closureOf } from "./functions.js";
import { GLOBALS, HOST } from "./globals.js";
import type { Machine } from "./machine.js";
import { STAND_IN_MODULES, type StandIn, standIns } from "./stand-ins.js";
import { type Cell, List, numberOf, type Scope, Thing, Unknown, type Value } from "./values.js";

/** A class of another file with more members than this is a service, and no part of a lock. */
const MAX_HELPER_MEMBERS = 30;

const STAND_IN_FILE = "<stand-ins>.js";

const standInDeclarations = once((): Map<string | undefined, ts.Node | undefined> => {
  const file = ts.createSourceFile(STAND_IN_FILE, standIns.toString(), ts.ScriptTarget.Latest, true);
  const [offered] = returnedExpressions(file.statements[0] as ts.FunctionDeclaration);
  return new Map(
    (offered as ts.ObjectLiteralExpression).properties.map((one) => [
      declaredName(one),
      localDeclaration(ts.isPropertyAssignment(one) ? one.initializer : (one as ts.ShorthandPropertyAssignment).name),
    ]),
  );
});

const STAND_IN_GLOBALS = new Map<string, StandIn>([
  ...["Error", "TypeError", "RangeError", "DOMException"].map((name) => [name, "Failure"] as const),
  ["AbortController", "Controller"],
  ["AbortSignal", "Signal"],
  ["Event", "Occurrence"],
  ["EventTarget", "EventEmitter"],
  ["console", "ownConsole"],
  ["process", "ownProcess"],
  ["navigator", "ownNavigator"],
]);

/** The statements `Lock.prototype.acquire = …` beside a function's declaration. */
const additionsTo = cached((declaration: ts.Node): ts.Statement[] => {
  const { statements = [] } = declaration.parent as { statements?: readonly ts.Statement[] };
  return statements.filter((statement) => {
    const write = ts.isExpressionStatement(statement) ? statement.expression : statement;
    return isAssignment(write) && isAccess(write.left) && localDeclaration(rootOf(write.left)) === declaration;
  });
});

function remembered(machine: Machine, key: ts.Node | string, compute: () => Value): Cell {
  let cell = machine.outside.values.get(key);
  if (cell) return cell;
  // A definition that leads back to itself finds the unknown.
  machine.outside.values.set(key, (cell = { value: new Unknown() }));
  cell.value = machine.attempt(compute);
  return cell;
}

/** The one value of an expression that is evaluated where it stands. */
export function outerValueOf(machine: Machine, node: ts.Expression): Value {
  return remembered(machine, node, () => machine.finish(machine.evaluate(node, machine.outside.scope))).value;
}

export function outerKeyOf(machine: Machine, name: ts.PropertyName): string | symbol {
  return machine.finish(nameOf(machine, name, machine.outside.scope));
}

export function standInFor(machine: Machine, name: StandIn): Value {
  return outerCellOf(machine, standInDeclarations().get(name) as ts.Node).value;
}

export function moduleNamed(machine: Machine, specifier: string): Value {
  const name = specifier.startsWith("node:") ? specifier.slice("node:".length) : specifier;
  const load = (): Value =>
    STAND_IN_MODULES.has(name) ? machine.call(standInFor(machine, "moduleNamed"), [name]) : new Unknown();
  return remembered(machine, `module ${name}`, load).value;
}

export function globalCellOf(machine: Machine, name: ts.Identifier, { frame }: Scope): Cell {
  const { text } = name;
  if (GLOBALS.has(text)) return { value: GLOBALS.get(text) };
  if (text === "arguments") return { value: new List([...(frame.args ?? [])]) };
  return remembered(machine, text, () => {
    const standIn = STAND_IN_GLOBALS.get(text);
    if (standIn) return standInFor(machine, standIn);
    const value = new Unknown();
    if (!["globalThis", "window", "self", "global"].includes(text)) return value;
    // What the file itself keeps there is not there at first.
    for (const { left } of indexOfFile(name.getSourceFile()).assignments)
      if (ts.isPropertyAccessExpression(left) && left.expression.kind !== Kind.ThisKeyword)
        value.members.set(left.name.text, undefined);
    for (const [key, member] of GLOBALS) value.members.set(key, member);
    return value;
  });
}

/** `helpers.sleep`, after `import * as helpers`. */
export function exportAt(machine: Machine, access: ts.Expression): Cell | undefined {
  if (!ts.isPropertyAccessExpression(access) || !ts.isIdentifier(access.name)) return undefined;
  const isModule = localDeclaration(access.expression)?.kind === Kind.NamespaceImport;
  return isModule ? linked(machine, access.name) : undefined;
}

function linked(machine: Machine, name: ts.Identifier): Cell | undefined {
  const declaration = machine.setting.linker(name);
  const isInSight = declaration && !declaration.getSourceFile().isDeclarationFile && !isImport(declaration);
  return isInSight ? outerCellOf(machine, declaration) : undefined;
}

export function outerCellOf(machine: Machine, declaration: ts.Node): Cell {
  const known = machine.outside.scope.cells.get(declaration);
  if (known) return known;
  const { name } = declaration as ts.NamedDeclaration;
  if (isImport(declaration) && name && ts.isIdentifier(name))
    return linked(machine, name) ?? remembered(machine, declaration, () => imported(machine, name));
  const cell: Cell = { value: new Unknown() };
  machine.outside.scope.cells.set(declaration, cell);
  if (ts.getCombinedModifierFlags(declaration as ts.Declaration) & ts.ModifierFlags.Ambient) return cell;
  cell.value = machine.attempt(() => define(machine, declaration));
  machine.outside.scope.cells.set(declaration, cell);
  for (const statement of ts.isFunctionDeclaration(declaration) ? additionsTo(declaration) : [])
    machine.attempt(() => void machine.finish(machine.execute(statement, machine.outside.scope)));
  return cell;
}

function imported(machine: Machine, name: ts.Identifier): Value {
  const origin = originOf(name);
  if (isDeferredName(name.text)) return standInFor(machine, "deferred");
  const module = origin && moduleNamed(machine, origin.from);
  return !origin ? new Unknown() : origin.name === "default" ? module : machine.get(module, origin.name);
}

function define(machine: Machine, declaration: ts.Node): Value {
  const { scope } = machine.outside;
  if (ts.isFunctionDeclaration(declaration)) return closureOf(declaration, scope);
  if (ts.isExportAssignment(declaration)) return outerValueOf(machine, declaration.expression);
  if (ts.isEnumDeclaration(declaration)) return enumOf(machine, declaration);
  if (ts.isClassLike(declaration)) {
    const isService =
      declaration.members.length > MAX_HELPER_MEMBERS && declaration.getSourceFile() !== machine.outside.home;
    return isService ? new Unknown() : machine.finish(classOf(machine, declaration, scope));
  }
  const root = rootDeclaration(declaration);
  if (ts.isParameter(root)) {
    if (root.getSourceFile().fileName === STAND_IN_FILE) return HOST;
    machine.finish(
      bind(machine, root, machine.outside.given.has(root) ? machine.outside.given.get(root) : new Unknown(), scope),
    );
  } else if (ts.isVariableDeclaration(root) && ts.isVariableStatement(root.parent.parent)) {
    machine.finish(bind(machine, root, root.initializer && outerValueOf(machine, root.initializer), scope));
  }
  return scope.cells.get(declaration)?.value;
}

function enumOf(machine: Machine, { members }: ts.EnumDeclaration): Value {
  const object = new Thing();
  let next = 0;
  for (const { name, initializer } of members) {
    const value = initializer ? outerValueOf(machine, initializer) : next;
    object.members.set(outerKeyOf(machine, name), value);
    next = numberOf(value) + 1;
  }
  return object;
}
