// Expressions to paths: through aliases, keys, views of a lock and the results of calls.
import ts from "../typescript.cjs";
import { calleeOf, isAccess, lastName, receiverOf, staticCallOn, textOfName } from "../syntax/names.js";
import {
  argumentsOf,
  type Fn,
  holderOf,
  isAssignment,
  isStatic,
  Kind,
  returnedExpressions,
  unwrap,
  unwrapAwait,
} from "../syntax/nodes.js";
import { isImport, localDeclaration, writesTo } from "../syntax/scopes.js";
import { uniqueBy } from "../syntax/tables.js";
import { isLogical } from "../syntax/uses.js";
import { functionsOf, valuesOf } from "./definitions.js";
import { constantIn, isPure, piecesOf } from "./fixed-keys.js";
import type { Operation } from "../models/lock-type.js";
import {
  extend,
  isFresh,
  type Member,
  opaquePath,
  type Path,
  pathFrom,
  rootsOf,
  variablePath,
  type View,
  withView,
} from "./access-path.js";
import { taggedOperation } from "../syntax/tags.js";
import { isLookUp } from "./look-ups.js";
import { isSnapshot } from "./snapshots.js";
import type { Types } from "./types.js";

import { memberOf, selfAt } from "./members.js";
import { bindingAt, type Paths, rebase } from "./rebase.js";

const MAX_DEPTH = 40;

function viewIn({ mode, waits, fails }: Operation): View {
  return { ...(mode && { mode }), ...(waits && { waits }), ...(fails && { fails }) };
}

export class Identity implements Paths {
  readonly types: Types;
  readonly #viewOf: (node: ts.Expression) => Operation | undefined;
  readonly #known = new Map<object, Path>();
  readonly #open = new Set<object>();
  #cuts = 0;

  constructor(types: Types, viewOf: (node: ts.Expression) => Operation | undefined) {
    this.types = types;
    this.#viewOf = viewOf;
  }

  of(expression: ts.Expression): Path {
    const node = unwrapAwait(expression);
    return this.#remember(node, () => this.#resolve(node));
  }

  #remember(node: ts.Node, compute: () => Path, key: object = node): Path {
    const known = this.#known.get(key);
    if (known) return known;
    if (this.#open.has(key) || this.#open.size > MAX_DEPTH) {
      this.#cuts++;
      return opaquePath(node);
    }
    const cuts = this.#cuts;
    this.#open.add(key);
    try {
      const path = compute();
      // An answer that was cut short depends on where the question started.
      if (cuts === this.#cuts) this.#known.set(key, path);
      return path;
    } finally {
      this.#open.delete(key);
    }
  }

  #resolve(node: ts.Expression): Path {
    if (node.kind === Kind.ThisKeyword || node.kind === Kind.SuperKeyword) return selfAt(node);
    if (ts.isStringLiteralLike(node) || ts.isNumericLiteral(node))
      return pathFrom({ kind: "literal", text: node.text, type: ts.isNumericLiteral(node) ? "number" : "string" });
    const pieces = piecesOf(node);
    if (pieces) {
      const text = pieces.map((piece) => (typeof piece === "string" ? piece : "${}")).join("");
      const holes = pieces.flatMap((piece) => (typeof piece === "string" ? [] : { key: this.of(piece) }));
      return holes.reduce(extend, pathFrom({ kind: "literal", text }));
    }
    if (ts.isIdentifier(node)) {
      const declaration = this.types.declarationsOf(node)[0] ?? localDeclaration(node);
      const isGlobal = !declaration || this.types.isBuiltIn(declaration);
      return isGlobal ? pathFrom({ kind: "global", name: node.text }) : this.variable(declaration);
    }
    if (isAccess(node)) return this.#access(node);
    if (ts.isCallExpression(node)) return this.#result(node);
    if (ts.isNewExpression(node)) return this.#standsFor(node) ?? opaquePath(node);
    if (isAssignment(node)) return this.of(node.left);
    if (isLogical(node)) return this.#either(node, [node.left, node.right]);
    return ts.isConditionalExpression(node) ? this.#either(node, [node.whenTrue, node.whenFalse]) : opaquePath(node);
  }

  /** `new Mutex(redis, "stock")` makes no lock. It stands for that key on that server, as any other such object does. */
  #standsFor(made: ts.NewExpression): Path | undefined {
    const view = this.#viewOf(made);
    const given = typeof view?.lock === "number" ? argumentsOf(made)[view.lock] : undefined;
    const server = given && ts.isArrayLiteralExpression(given) ? given.elements[0] : given;
    if (!view || !server) return undefined;
    const key = view.key === undefined ? undefined : argumentsOf(made)[view.key];
    const name = key && extend(pathFrom({ kind: "literal", text: `${view.prefix ?? ""}\${}` }), { key: this.of(key) });
    const path = name ? this.element(this.of(server), name) : this.of(server);
    return rootsOf(path).some(({ kind }) => kind === "opaque") ? undefined : path;
  }

  /** One of several values. Making a lock when the table has none does not make it another lock. */
  #either(node: ts.Node, choices: readonly (ts.Expression | undefined)[]): Path {
    const old = choices.filter(
      (choice) =>
        !choice ||
        (choices.length === 1 && ts.isNewExpression(choice) && !!this.#standsFor(choice)) ||
        !(ts.isNewExpression(unwrap(choice)) || (choices.length > 1 && ts.isObjectLiteralExpression(unwrap(choice)))),
    );
    const paths = old.map((choice) => (choice ? this.of(choice) : opaquePath(node)));
    const [only, other] = uniqueBy(paths, (path) => path.id);
    return only && !other ? only : opaquePath(node);
  }

  #access(node: ts.PropertyAccessExpression | ts.ElementAccessExpression): Path {
    const name = lastName(node);
    if (name === undefined) {
      return this.element(this.of(node.expression), this.of((node as ts.ElementAccessExpression).argumentExpression));
    }
    const declaration = this.types.declarationsOf(node)[0];
    const isExport =
      declaration &&
      (ts.isVariableDeclaration(declaration) ||
        ts.isClassDeclaration(declaration) ||
        ts.isExportAssignment(declaration));
    if (isExport && !this.types.isBuiltIn(declaration)) return this.variable(declaration);
    const constant = declaration && constantIn(declaration);
    if (constant) return this.of(constant);
    // `Circle.mutex` is `Shape.mutex`, if that is where it is declared.
    const owner =
      declaration && isStatic(declaration) && ts.isClassLike(declaration.parent) ? declaration.parent : undefined;
    const base = owner ? variablePath(owner) : this.of(node.expression);
    if (base.root.kind === "global" && /^g:(window|self|globalThis)$/.test(base.id))
      return pathFrom({ kind: "global", name });
    const view = this.#viewOf(node);
    return view ? withView(base, viewIn(view)) : this.member(base, { name, declaration });
  }

  element(base: Path, key: Path): Path {
    return extend(base, { key });
  }

  variable(declaration: ts.Node): Path {
    if (isImport(declaration)) {
      const target = this.types.symbolDeclaredBy(declaration)?.declarations?.[0];
      return target ? this.variable(target) : variablePath(declaration);
    }
    return this.#remember(declaration, () => {
      const own = variablePath(declaration);
      if (ts.isParameter(declaration) || ts.isSourceFile(declaration)) return own;
      const isProperty = ts.isBindingElement(declaration) && ts.isObjectBindingPattern(declaration.parent);
      const value = isProperty ? this.#destructured(declaration) : this.#either(declaration, valuesOf(declaration));
      if (isFresh(value) || isSnapshot(declaration, value)) return withView(own, value.view);
      return value;
    });
  }

  #destructured(element: ts.BindingElement): Path {
    const name = textOfName(element.propertyName ?? element.name);
    const holder = element.parent.parent;
    if (name === undefined || element.dotDotDotToken || writesTo(element).length > 0) return opaquePath(element);
    const source = ts.isVariableDeclaration(holder) ? holder.initializer : undefined;
    const type = source ? this.types.of(source) : this.types.checker.getTypeAtLocation(element.parent);
    const declaration = this.types.member(type, name)?.declarations?.[0];
    if (declaration && ts.isVariableDeclaration(declaration)) return this.variable(declaration);
    const base = source ? this.of(source) : this.variable(holder);
    const view = declaration && taggedOperation(declaration);
    return view?.does === "view" ? withView(base, viewIn(view)) : this.member(base, { name, declaration });
  }

  #result(call: ts.CallExpression): Path {
    const receiver = receiverOf(call);
    const args = argumentsOf(call);
    if (staticCallOn(call, "Symbol") === "for" && args[0]) return this.of(args[0]);
    const view = this.#viewOf(call);
    if (view) {
      if (view.lock === "all")
        return withView(opaquePath(call), { ...viewIn(view), all: args.map((one) => this.of(one)) });
      const subject = view.lock === undefined ? receiver : args[view.lock];
      const key = view.key === undefined ? undefined : args[view.key];
      const base = subject ? this.of(subject) : opaquePath(call);
      return withView(key ? this.element(base, this.of(key)) : base, viewIn(view));
    }
    const targets = functionsOf(this.types, calleeOf(call));
    const [fn, other] = targets;
    if (fn && !other) {
      const result = this.returnedBy(fn);
      const bound = isFresh(result) ? result : rebase(this, result, bindingAt(this, call, fn));
      if (bound.root.kind !== "opaque") return bound;
      if (isFresh(result) && !result.view && isPure(fn))
        return args.reduce((path, one) => this.element(path, this.of(one)), variablePath(holderOf(fn)));
      if (isFresh(result) && result.view) return withView(opaquePath(call), result.view);
    }
    const [key] = args;
    return receiver && key && isLookUp(call, () => targets)
      ? this.element(this.of(receiver), this.of(key))
      : opaquePath(call);
  }

  returnedBy(fn: Fn): Path {
    // Keyed by the parameter list, because the function and its body can each be asked about as expressions.
    return this.#remember(fn, () => this.#either(fn, returnedExpressions(fn)), fn.parameters);
  }

  /** `base.name`, or the object that the field is known to stand for. */
  member(base: Path, member: Member): Path {
    return memberOf(this, base, member);
  }
}
