// The value of a name that the running code did not declare. No module and no enclosing function is ever run from its
// start: `let tail = Promise.resolve()` is evaluated when `tail` is first read. So a lock can be tried wherever it is
// written, and what it does not use costs nothing.
import ts from "../../../typescript.cjs";
import { isDeferredName } from "../../../models/conventions/locks.js";
import { declaredName, isAccess } from "../../../syntax/names.js";
import { type Call, isAssignment, Kind, returnedExpressions, unwrap } from "../../../syntax/nodes.js";
import { isImport, localDeclaration, rootDeclaration } from "../../../syntax/scopes.js";
import { cached, once } from "../../../syntax/tables.js";
import { originOf } from "../../../resolve/definitions.js";
import { bind, nameOf } from "./bindings.js";
import { classOf, closureOf } from "./functions.js";
import { GLOBALS, HOST } from "./globals.js";
import type { Machine } from "./machine.js";
import { STAND_IN_MODULES, type StandIn, standIns } from "./stand-ins.js";
import { type Cell, List, numberOf, Scope, Thing, Unknown, type Value } from "./values.js";

/** The declaration behind an imported name, or a type's name. It is the only thing that a trial asks of the program. */
export type Linker = (name: ts.Identifier) => ts.Declaration | undefined;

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

function rootOf(expression: ts.Expression): ts.Expression {
  const node = unwrap(expression);
  return isAccess(node) ? rootOf(node.expression) : node;
}

/** The statements `Lock.prototype.acquire = …` beside a function's declaration. */
const additionsTo = cached((declaration: ts.Node): ts.Statement[] => {
  const { statements = [] } = declaration.parent as { statements?: readonly ts.Statement[] };
  return statements.filter((statement) => {
    const write = ts.isExpressionStatement(statement) ? statement.expression : statement;
    return isAssignment(write) && isAccess(write.left) && localDeclaration(rootOf(write.left)) === declaration;
  });
});

export class Outside {
  /** The arguments of the function that makes the lock, when that function is not run. */
  readonly given = new Map<ts.Node, Value>();
  /** The file of the lock that is on trial. */
  home: ts.SourceFile | undefined;
  readonly #machine: Machine;
  readonly #scope = new Scope(undefined, { node: undefined, self: { value: new Unknown() } });
  readonly #values = new Map<ts.Node | string, Cell>();

  constructor(machine: Machine) {
    this.#machine = machine;
  }

  #remembered(key: ts.Node | string, compute: () => Value): Cell {
    let cell = this.#values.get(key);
    if (cell) return cell;
    // A definition that leads back to itself finds the unknown.
    this.#values.set(key, (cell = { value: new Unknown() }));
    cell.value = this.#machine.attempt(compute);
    return cell;
  }

  /** The one value of an expression that is evaluated where it stands. */
  valueOf(node: ts.Expression): Value {
    return this.#remembered(node, () => this.#machine.finish(this.#machine.evaluate(node, this.#scope))).value;
  }

  keyOf(name: ts.PropertyName): string | symbol {
    return this.#machine.finish(nameOf(this.#machine, name, this.#scope));
  }

  standIn(name: StandIn): Value {
    return this.cellOf(standInDeclarations().get(name) as ts.Node).value;
  }

  module(specifier: string): Value {
    const name = specifier.startsWith("node:") ? specifier.slice("node:".length) : specifier;
    const load = (): Value =>
      STAND_IN_MODULES.has(name) ? this.#machine.call(this.standIn("moduleNamed"), [name]) : new Unknown();
    return this.#remembered(`module ${name}`, load).value;
  }

  global(name: ts.Identifier, { frame }: Scope): Cell {
    const { text } = name;
    if (GLOBALS.has(text)) return { value: GLOBALS.get(text) };
    if (text === "arguments") return { value: new List([...(frame.args ?? [])]) };
    return this.#remembered(text, () => {
      const standIn = STAND_IN_GLOBALS.get(text);
      if (standIn) return this.standIn(standIn);
      const value = new Unknown();
      if (["globalThis", "window", "self", "global"].includes(text))
        for (const [key, member] of GLOBALS) value.members.set(key, member);
      return value;
    });
  }

  /** `helpers.sleep`, after `import * as helpers`. */
  exportAt(access: ts.Expression): Cell | undefined {
    if (!ts.isPropertyAccessExpression(access) || !ts.isIdentifier(access.name)) return undefined;
    const isModule = localDeclaration(access.expression)?.kind === Kind.NamespaceImport;
    return isModule ? this.#linked(access.name) : undefined;
  }

  isImported(call: Call): boolean {
    const declaration = localDeclaration(rootOf(call.expression));
    return !!declaration && isImport(declaration);
  }

  #linked(name: ts.Identifier): Cell | undefined {
    const declaration = this.#machine.setting.linker(name);
    const isInSight = declaration && !declaration.getSourceFile().isDeclarationFile && !isImport(declaration);
    return isInSight ? this.cellOf(declaration) : undefined;
  }

  cellOf(declaration: ts.Node): Cell {
    const known = this.#scope.cells.get(declaration);
    if (known) return known;
    const { name } = declaration as ts.NamedDeclaration;
    if (isImport(declaration) && name && ts.isIdentifier(name))
      return this.#linked(name) ?? this.#remembered(declaration, () => this.#imported(name));
    const cell: Cell = { value: new Unknown() };
    this.#scope.cells.set(declaration, cell);
    if (ts.getCombinedModifierFlags(declaration as ts.Declaration) & ts.ModifierFlags.Ambient) return cell;
    cell.value = this.#machine.attempt(() => this.#define(declaration));
    this.#scope.cells.set(declaration, cell);
    for (const statement of ts.isFunctionDeclaration(declaration) ? additionsTo(declaration) : [])
      this.#machine.attempt(() => void this.#machine.finish(this.#machine.execute(statement, this.#scope)));
    return cell;
  }

  #imported(name: ts.Identifier): Value {
    const origin = originOf(name);
    if (isDeferredName(name.text)) return this.standIn("deferred");
    const module = origin && this.module(origin.from);
    return !origin ? new Unknown() : origin.name === "default" ? module : this.#machine.get(module, origin.name);
  }

  #define(declaration: ts.Node): Value {
    const [machine, scope] = [this.#machine, this.#scope];
    if (ts.isFunctionDeclaration(declaration)) return closureOf(declaration, scope);
    if (ts.isExportAssignment(declaration)) return this.valueOf(declaration.expression);
    if (ts.isEnumDeclaration(declaration)) return this.#enumOf(declaration);
    if (ts.isClassLike(declaration)) {
      const isService = declaration.members.length > MAX_HELPER_MEMBERS && declaration.getSourceFile() !== this.home;
      return isService ? new Unknown() : machine.finish(classOf(machine, declaration, scope));
    }
    const root = rootDeclaration(declaration);
    if (ts.isParameter(root)) {
      if (root.getSourceFile().fileName === STAND_IN_FILE) return HOST;
      machine.finish(bind(machine, root, this.given.has(root) ? this.given.get(root) : new Unknown(), scope));
    } else if (ts.isVariableDeclaration(root) && ts.isVariableStatement(root.parent.parent)) {
      machine.finish(bind(machine, root, root.initializer && this.valueOf(root.initializer), scope));
    }
    return scope.cells.get(declaration)?.value;
  }

  #enumOf({ members }: ts.EnumDeclaration): Value {
    const object = new Thing();
    let next = 0;
    for (const { name, initializer } of members) {
      const value = initializer ? this.valueOf(initializer) : next;
      object.members.set(this.keyOf(name), value);
      next = numberOf(value) + 1;
    }
    return object;
  }
}
