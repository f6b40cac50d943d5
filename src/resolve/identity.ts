// Expressions to paths: through aliases, getters, keys, arguments and constructor wiring.
import ts from "../typescript.cjs";

import { calleeOf, isAccess, lastName, methodName, receiverOf, staticCallOn, textOfName } from "../syntax/names.js";
import {
  argumentsOf,
  bodyAround,
  type Call,
  classAround,
  contains,
  type Fn,
  holderOf,
  isAssignment,
  isFn,
  isStatic,
  Kind,
  parametersOf,
  returnedExpressions,
  thisContainer,
  unwrap,
  unwrapAwait,
} from "../syntax/nodes.js";
import { localDeclaration, writesTo } from "../syntax/scopes.js";
import { uniqueBy } from "../syntax/tables.js";
import { copiedFrom, isLogical, propertyOf } from "../syntax/uses.js";
import { fieldWrites, functionsOf, onlyValueOf, valuesOf } from "./definitions.js";
import { constantIn, isPlaceholder, isPure } from "./fixed-keys.js";
import type { Operation } from "../models/lock-type.js";
import {
  ELSEWHERE,
  extend,
  homeOf,
  isBareParameter,
  isCaptured,
  isModuleLevel,
  type Member,
  opaquePath,
  parameterOf,
  parentOf,
  type Path,
  pathFrom,
  type Root,
  rootsOf,
  variablePath,
  type View,
  withView,
} from "./access-path.js";
import { taggedOperation } from "../syntax/tags.js";
import { isImport, type Types } from "./types.js";
import { Wiring } from "./wiring.js";

/** What a call gives its callee. */
export interface Binding {
  callee: ts.Node;
  /** Missing for a closure, which keeps the `this` of its caller. */
  self: (() => Path) | undefined;
  args: readonly ts.Expression[];
  /** The call, if a closure's variables have to be told apart by the object that it is called on. */
  call?: Call;
  /** What a variable from outside the callee is known to be. */
  captured?: (variable: ts.Node) => Path | undefined;
}

/** The step from an object back to the one that keeps it in the field that is the step's declaration. */
export const MAKER = "(owner)";

const MAX_DEPTH = 40;
/** Recursion over a tree would otherwise make ever longer paths. */
const MAX_STEPS = 6;

function isFresh(path: Path): boolean {
  return path.root.kind === "opaque" && path.steps.length === 0;
}

function viewIn({ mode, waits, fails }: Operation): View {
  return { ...(mode && { mode }), ...(waits && { waits }), ...(fails && { fails }) };
}

export class Identity {
  readonly #types: Types;
  readonly #wiring: Wiring;
  readonly #viewOf: (node: ts.Expression) => Operation | undefined;
  readonly #known = new Map<object, Path>();
  readonly #open = new Set<object>();
  #cuts = 0;

  constructor(types: Types, viewOf: (node: ts.Expression) => Operation | undefined) {
    this.#types = types;
    this.#viewOf = viewOf;
    this.#wiring = new Wiring(types, this);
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

  self(node: ts.Node): Path {
    const container = thisContainer(node);
    const owner = ts.isClassElement(container) ? container.parent : container;
    if (isStatic(container)) return variablePath(owner);
    const holder = ts.isObjectLiteralExpression(owner) ? owner.parent : undefined;
    return holder && ts.isVariableDeclaration(holder) ? variablePath(holder) : pathFrom({ kind: "this", owner });
  }

  #resolve(node: ts.Expression): Path {
    if (node.kind === Kind.ThisKeyword || node.kind === Kind.SuperKeyword) return this.self(node);
    if (ts.isStringLiteralLike(node) || ts.isNumericLiteral(node))
      return pathFrom({ kind: "literal", text: node.text });
    if (ts.isTemplateExpression(node)) {
      const text = [node.head, ...node.templateSpans.map((span) => span.literal)].map((part) => part.text).join("${}");
      const holes = node.templateSpans.map((span) => ({ key: this.of(span.expression) }));
      return holes.reduce(extend, pathFrom({ kind: "literal", text }));
    }
    if (ts.isIdentifier(node)) {
      const declaration = this.#types.declarationsOf(node)[0] ?? localDeclaration(node);
      const isGlobal = !declaration || this.#types.isBuiltIn(declaration);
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
    const declaration = this.#types.declarationsOf(node)[0];
    const isExport =
      declaration &&
      (ts.isVariableDeclaration(declaration) ||
        ts.isClassDeclaration(declaration) ||
        ts.isExportAssignment(declaration));
    if (isExport && !this.#types.isBuiltIn(declaration)) return this.variable(declaration);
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
      const target = this.#types.symbolDeclaredBy(declaration)?.declarations?.[0];
      return target ? this.variable(target) : variablePath(declaration);
    }
    return this.#remember(declaration, () => {
      const own = variablePath(declaration);
      if (ts.isParameter(declaration) || ts.isSourceFile(declaration)) return own;
      const isProperty = ts.isBindingElement(declaration) && ts.isObjectBindingPattern(declaration.parent);
      const value = isProperty ? this.#destructured(declaration) : this.#either(declaration, valuesOf(declaration));
      if (isFresh(value) || this.#isSnapshot(declaration, value)) return withView(own, value.view);
      return value;
    });
  }

  /** `const old = this.current` is no alias when the same function then changes `this.current`. */
  #isSnapshot(declaration: ts.Node, value: Path): boolean {
    const isLater = (write: ts.Node): boolean =>
      write.pos > declaration.pos && bodyAround(write) === bodyAround(declaration);
    const { root, steps } = value;
    if (root.kind === "variable" && root.declaration !== declaration && writesTo(root.declaration).some(isLater))
      return true;
    return steps.some((step) => "name" in step && step.declaration && fieldWrites(step.declaration).some(isLater));
  }

  #destructured(element: ts.BindingElement): Path {
    const name = textOfName(element.propertyName ?? element.name);
    const holder = element.parent.parent;
    if (name === undefined || element.dotDotDotToken || writesTo(element).length > 0) return opaquePath(element);
    const source = ts.isVariableDeclaration(holder) ? holder.initializer : undefined;
    const type = source ? this.#types.of(source) : this.#types.checker.getTypeAtLocation(element.parent);
    const declaration = this.#types.member(type, name)?.declarations?.[0];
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
    const [fn, other] = functionsOf(this.#types, calleeOf(call));
    if (fn && !other) {
      const result = this.#returnedBy(fn);
      const bound = isFresh(result) ? result : this.rebase(result, this.bindingAt(call, fn));
      if (bound.root.kind !== "opaque") return bound;
      if (isFresh(result) && !result.view && isPure(fn))
        return args.reduce((path, one) => this.element(path, this.of(one)), variablePath(holderOf(fn)));
      if (isFresh(result) && result.view) return withView(opaquePath(call), result.view);
    }
    const isLookUp =
      receiver && args[0] && /^(get|getOrInsert|getOrInsertComputed|getOrCreate)$/.test(methodName(call) ?? "");
    return isLookUp && args[0] ? this.element(this.of(receiver), this.of(args[0])) : opaquePath(call);
  }

  #returnedBy(fn: Fn): Path {
    // Keyed by the parameter list, because the function and its body can each be asked about as expressions.
    return this.#remember(fn, () => this.#either(fn, returnedExpressions(fn)), fn.parameters);
  }

  /** `base.name`, or the object that the field is known to stand for. */
  member(base: Path, member: Member): Path {
    if (
      member.name === MAKER &&
      isFresh(base) &&
      base.root.kind === "opaque" &&
      base.root.node &&
      base.root.node === member.declaration
    )
      return this.self(base.root.node.parent);
    if (member.name === MAKER)
      return homeOf(base) === member.declaration && base.steps.length > 0 ? parentOf(base) : extend(base, member);
    const plain = base.steps.length < MAX_STEPS ? extend(base, member) : extend(ELSEWHERE, member);
    const option = this.#optionOf(base, member);
    if (option) return option;
    const { declaration } = member;
    const owner = declaration && classAround(declaration);
    if (!declaration || declaration.getSourceFile().isDeclarationFile || isCaptured(member)) return plain;
    const value = ts.isGetAccessor(declaration) ? this.#returnedBy(declaration) : this.#fieldValue(declaration);
    if (!value || isFresh(value) || value.id === plain.id || isPlaceholder(declaration, value))
      return withView(plain, value?.view);
    const roots = rootsOf(value);
    if (!owner || !ts.isClassElement(ts.isParameter(declaration) ? declaration.parent : thisContainer(declaration))) {
      // A property of an object literal can be written from anywhere, so only a plain alias counts.
      const isOwn = base.root.kind === "variable" && contains(base.root.declaration, declaration);
      return value.root.kind !== "literal" && (roots.every(isModuleLevel) || isOwn) ? value : plain;
    }
    if (roots.every((root) => root.kind === "this" || isModuleLevel(root))) {
      return this.rebase(value, { callee: declaration, self: () => base, args: [] });
    }
    const wired = this.#wiring.of(base, value, owner);
    return wired && (wired.root.kind !== "opaque" || this.constructionOf(wired)) ? wired : withView(plain, value.view);
  }

  /** `this.options.mutex`, where the constructor keeps its options and the `new` writes them out. */
  #optionOf(options: Path, member: Member): Path | undefined {
    const field = options.steps.at(-1);
    const declaration = field && "name" in field ? field.declaration : undefined;
    const owner = declaration && classAround(declaration);
    const object = owner && parentOf(options);
    const value = declaration && object && this.constructionOf(object) ? this.#fieldValue(declaration) : undefined;
    if (!owner || !object || !value || !isBareParameter(value)) return undefined;
    const wired = this.#wiring.of(object, extend(value, member), owner);
    return wired?.root.kind === "opaque" ? undefined : wired;
  }

  #fieldValue(field: ts.Node): Path | undefined {
    if (ts.isParameter(field)) return fieldWrites(field).length === 0 ? variablePath(field) : undefined;
    const value = onlyValueOf(field);
    return value && !isFn(value) ? this.of(value) : undefined;
  }

  /** The `new` that made the object at this path. */
  constructionOf(path: Path): ts.NewExpression | undefined {
    const last = path.steps.at(-1);
    if (last && "key" in last) return undefined;
    const value = isFresh(path) && path.root.kind === "opaque" ? path.root.node : onlyValueOf(homeOf(path));
    return value && ts.isNewExpression(value) ? value : undefined;
  }

  bindingAt(call: Call, callee: ts.Node): Binding {
    const named = calleeOf(call);
    const isIndirect = named !== unwrap(call.expression);
    const args = argumentsOf(call);
    if (ts.isNewExpression(call)) return { callee, self: () => opaquePath(call), args };
    const subject = isIndirect ? args[0] : isAccess(named) ? named.expression : undefined;
    const self = subject && (() => this.of(subject));
    return {
      callee,
      self,
      call,
      args: !isIndirect ? args : methodName(call) === "call" ? args.slice(1) : [ts.factory.createSpreadElement(named)],
    };
  }

  /** A path of the callee's, as its caller would write it. */
  rebase(path: Path, { callee, self, args, call, captured }: Binding): Path {
    const parameter = parameterOf(path.root);
    const argument = parameter?.parent === callee ? args[parametersOf(callee).indexOf(parameter)] : undefined;
    const [first, ...rest] = path.steps;
    const property = argument && first && "name" in first ? propertyOf(argument, first.name) : undefined;
    const replace = (root: Root): Path | undefined => {
      if (root.kind === "this") return self?.();
      if (root.kind === "opaque") return root.node && !contains(callee, root.node) ? undefined : ELSEWHERE;
      if (root.kind !== "variable" || root.declaration === callee) return undefined;
      if (!contains(callee, root.declaration))
        return captured?.(root.declaration) ?? (call && this.#wiring.captured(root.declaration, callee, call));
      const index = parametersOf(callee).indexOf(root.declaration as ts.ParameterDeclaration);
      const own = parametersOf(callee)[index];
      const given = args[index] ?? own?.initializer;
      const isPlain = own && !own.dotDotDotToken && !args.slice(0, index + 1).some(ts.isSpreadElement);
      if (!isPlain || writesTo(own).length > 0) return ELSEWHERE;
      return given ? this.of(given) : call ? pathFrom({ kind: "global", name: "undefined" }) : ELSEWHERE;
    };
    if (property) return this.substitute({ ...path, steps: rest }, replace, this.of(property));
    const copied = argument && first && "name" in first ? copiedFrom(argument, first.name) : undefined;
    return this.substitute(path, replace, copied ? this.of(copied) : replace(path.root));
  }

  substitute(path: Path, replace: (root: Root) => Path | undefined, start = replace(path.root)): Path {
    const all = path.view?.all?.map((one) => this.substitute(one, replace));
    if (!start && !all && path.steps.every((step) => "name" in step)) return path;
    let result = start ?? pathFrom(path.root);
    for (const step of path.steps) {
      if ("name" in step)
        result = this.member(result === ELSEWHERE || result.root !== ELSEWHERE.root ? result : ELSEWHERE, step);
      else result = this.element(result, step.key.id.length > 200 ? ELSEWHERE : this.substitute(step.key, replace));
    }
    return withView(result, all ? { ...path.view, all } : path.view);
  }
}
