// One points-to query, through variables, parameters, returns and promises. A promise counts as its value.
import ts from "../typescript.cjs";
import { PASS_THROUGH } from "../models/platform.js";
import { elementAt, isOwnMethodByKey } from "../syntax/collections.js";
import { calleeName, calleeOf, isAccess, lastName, methodName, receiverOf, textOfName } from "../syntax/names.js";
import {
  argumentsOf,
  type Call,
  callAround,
  type Fn,
  isAssignment,
  isCall,
  isFn,
  isGenerator,
  isStatic,
  Kind,
  parametersOf,
  returnedExpressions,
  thisContainer,
  unwrap,
  unwrapAwait,
  wrapped,
} from "../syntax/nodes.js";
import { assignedValue, referencesTo, writesTo } from "../syntax/scopes.js";
import { isChainLink, isLogical, isNewPromise } from "../syntax/uses.js";
import { isEmptyValue, valuesOf } from "./definitions.js";
import {
  flatMap,
  type Frame,
  frameOf,
  keyOfNodes,
  NONE,
  only,
  type Origin,
  type Origins,
  pooled,
  union,
  UNKNOWN,
} from "./origins.js";
import { elementsOf, membersAt } from "./points-to-elements.js";
import { memberOfAny, valueOfMember } from "./points-to-fields.js";
import type { Read, Sources, Values } from "./query.js";
import { precedesWrapping } from "./wrapped-methods.js";

const MAX_STEPS = 400;
const MAX_DEPTH = 24;
/** A parameter with more callers than this could be anything. */
const MAX_CALLERS = 16;

/** The arguments that a call's function gets, seen through `.call`. `undefined` if they are not written out. */
function givenBy(call: Call): readonly ts.Expression[] | undefined {
  if (calleeOf(call) === unwrap(call.expression)) return argumentsOf(call);
  return methodName(call) === "call" ? argumentsOf(call).slice(1) : undefined;
}

/** What a module has as a member. */
const isExport = (node: ts.Node): boolean =>
  ts.isVariableDeclaration(node) ||
  ts.isFunctionDeclaration(node) ||
  ts.isClassDeclaration(node) ||
  ts.isExportAssignment(node);

export class Query implements Values {
  readonly sources: Sources;
  readonly read: Read = (value, frame) => this.value(value, frame);
  readonly #open = new Set<string>();
  readonly #trail: Set<ts.Node> | undefined;
  #steps = 0;

  /** `trail` collects the variables, fields and calls that the query passes. */
  constructor(sources: Sources, trail?: Set<ts.Node>) {
    this.sources = sources;
    this.#trail = trail;
  }

  /** A value that comes round to itself adds nothing to its own origins. */
  guarded(node: ts.Node, frame: Frame | undefined, compute: () => Origins, question = "value"): Origins {
    const key = keyOfNodes(node, frame?.call, frame?.self?.node) + question;
    if (this.#open.has(key)) return NONE;
    if (++this.#steps > MAX_STEPS || this.#open.size > MAX_DEPTH) return UNKNOWN;
    this.#trail?.add(node);
    this.#open.add(key);
    const origins = compute();
    this.#open.delete(key);
    return origins;
  }

  all(values: readonly (ts.Expression | undefined)[], frame: Frame | undefined): Origins {
    return union(values.map((value) => (value ? this.value(value, frame) : UNKNOWN)));
  }

  value(expression: ts.Expression, frame: Frame | undefined): Origins {
    const node = unwrapAwait(expression);
    if (isFn(node)) return only({ kind: "function", node, frame });
    if (ts.isClassExpression(node)) return only({ kind: "class", node, frame });
    if (ts.isObjectLiteralExpression(node)) return only({ kind: "literal", node, frame });
    if (isEmptyValue(node) || ts.isLiteralExpression(node)) return NONE;
    if (node.kind === Kind.ThisKeyword) return this.self(node, frame);
    if (ts.isConditionalExpression(node)) return this.all([node.whenTrue, node.whenFalse], frame);
    if (isAssignment(node))
      return this.all(node.operatorToken.kind === Kind.EqualsToken ? [node.right] : [node.left, node.right], frame);
    if (isLogical(node))
      return this.all(
        node.operatorToken.kind === Kind.AmpersandAmpersandToken ? [node.right] : [node.left, node.right],
        frame,
      );
    if (ts.isIdentifier(node)) return this.#named(this.sources.types.declarationsOf(node), frame);
    if (!isAccess(node) && !isCall(node)) return UNKNOWN;
    return this.guarded(node, frame, () => {
      if (ts.isNewExpression(node)) return this.#made(node, frame);
      return ts.isCallExpression(node) ? this.#result(node, frame) : this.#access(node, frame);
    });
  }

  self(node: ts.Node, frame: Frame | undefined): Origins {
    const container = thisContainer(node);
    const known = frameOf(container, frame)?.self;
    if (known) return only(known);
    const { parent } = container as { parent?: ts.Node };
    if (parent && ts.isObjectLiteralExpression(parent)) return only({ kind: "literal", node: parent, frame });
    if (!parent || !ts.isClassLike(parent) || !ts.isClassElement(container)) return UNKNOWN;
    const kind = isStatic(container) ? "class" : "instance";
    return union(this.sources.hierarchy.runnersOf(container).map((one) => only({ kind, node: one })));
  }

  #named(declarations: readonly ts.Node[], frame: Frame | undefined): Origins {
    const declaration = declarations.find((one) =>
      isFn(one) ? one.body : !ts.isInterfaceDeclaration(one) && !ts.isTypeAliasDeclaration(one),
    );
    return declaration ? this.variable(declaration, frame) : UNKNOWN;
  }

  variable(declaration: ts.Node, frame: Frame | undefined): Origins {
    if (isFn(declaration)) return only({ kind: "function", node: declaration, frame });
    if (ts.isClassLike(declaration)) return only({ kind: "class", node: declaration, frame });
    if (
      declaration.getSourceFile().isDeclarationFile ||
      ts.getCombinedModifierFlags(declaration as ts.Declaration) & ts.ModifierFlags.Ambient
    )
      return UNKNOWN;
    return this.guarded(declaration, frame, () => {
      const element = elementAt(declaration);
      if (element) return elementsOf(this, element, frame);
      if (!ts.isParameter(declaration) && !ts.isBindingElement(declaration))
        return this.all(valuesOf(declaration), frame);
      const given = ts.isParameter(declaration)
        ? this.argument(declaration, frame, this.read)
        : this.#destructured(declaration, frame);
      const others = [
        ...(declaration.initializer ? [declaration.initializer] : []),
        ...writesTo(declaration).map(assignedValue),
      ];
      return union([given, this.all(others, frame)]);
    });
  }

  #destructured(element: ts.BindingElement, frame: Frame | undefined): Origins {
    const [name, holder] = [textOfName(element.propertyName ?? element.name), element.parent.parent];
    if (!ts.isObjectBindingPattern(element.parent)) return this.all(valuesOf(element), frame);
    if (name === undefined || element.dotDotDotToken) return UNKNOWN;
    const base = this.variable(holder, frame);
    const { types } = this.sources;
    const declarations = base.isComplete
      ? []
      : types.declarationsIn(types.checker.getTypeAtLocation(element.parent), name);
    return declarations.some(isExport)
      ? this.#named(declarations, undefined)
      : memberOfAny(this, base, name, declarations);
  }

  argument(parameter: ts.ParameterDeclaration, frame: Frame | undefined, read: Read): Origins {
    const fn = parameter.parent;
    if (!isFn(fn) || parameter.dotDotDotToken) return UNKNOWN;
    const at = parametersOf(fn).indexOf(parameter);
    const from = (call: Call, caller: Frame | undefined): Origins => {
      const args = givenBy(call);
      if (!args || args.slice(0, at + 1).some(ts.isSpreadElement)) return UNKNOWN;
      return args[at] ? read(args[at], caller) : NONE;
    };
    const own = frameOf(fn, frame);
    if (own?.call) return from(own.call, own.caller);
    const around = callAround(fn);
    if (around && isNewPromise(around)) return only({ kind: "foreign", node: parameter });
    const promise = around && methodName(around) === "then" ? receiverOf(around) : undefined;
    if (promise) return at === 0 && around?.arguments[0] === wrapped(fn) ? read(promise, frame) : UNKNOWN;
    const calls = this.sources.declared.callsOf(fn);
    if (calls.length > MAX_CALLERS) return UNKNOWN;
    const all = union(
      calls.map((one) => (one ? from(one.call, one.within && this.#frameFor(one.within, frame)) : UNKNOWN)),
    );
    return calls.length > 1 && !around ? pooled(all) : all;
  }

  /** A method's frame knows its object, if the call can have only one. */
  #frameFor({ call, fn }: { call: Call; fn: Fn }, caller: Frame | undefined): Frame {
    const receiver = receiverOf(call);
    const objects = receiver && this.value(receiver, caller);
    return {
      fn,
      call,
      caller,
      self: objects?.isComplete && objects.values.length === 1 ? objects.values[0] : undefined,
    };
  }

  #made(node: ts.NewExpression, frame: Frame | undefined): Origins {
    if (calleeName(node) === "Promise") {
      const [resolve] = parametersOf(unwrap(argumentsOf(node)[0] ?? node));
      const results = (resolve ? referencesTo(resolve) : []).map((use) =>
        isCall(use.parent) && use.parent.expression === use ? this.all(argumentsOf(use.parent), frame) : UNKNOWN,
      );
      return union(results);
    }
    const classes = this.value(node.expression, frame);
    if (classes.values.length === 0) return only({ kind: "foreign", node, frame });
    return flatMap(classes, (one) =>
      only(
        one.kind === "class"
          ? { kind: "instance", node: one.node, site: node, frame }
          : { kind: "foreign", node, frame },
      ),
    );
  }

  #access(node: ts.PropertyAccessExpression | ts.ElementAccessExpression, frame: Frame | undefined): Origins {
    if (ts.isElementAccessExpression(node) && isOwnMethodByKey(node))
      return membersAt(this, this.self(node, frame), node.argumentExpression);
    const [element, name] = [elementAt(node), lastName(node)];
    if (element || name === undefined) return element ? elementsOf(this, element, frame) : UNKNOWN;
    const declarations = this.sources.types.declarationsOf(node);
    if (declarations.some(isExport)) return this.#named(declarations, undefined);
    if (node.expression.kind === Kind.SuperKeyword)
      return union(declarations.map((one) => (isFn(one) && one.body ? valueOfMember(this, one, undefined) : NONE)));
    const found = memberOfAny(this, this.value(node.expression, frame), name, declarations, () =>
      this.sources.types.lineageAt(node.expression),
    );
    const all = precedesWrapping(this.sources.index, node)
      ? flatMap(found, (one) => (ts.isMethodDeclaration(one.node) ? only(one) : NONE))
      : found;
    return this.sources.declared.isFollowed(node)
      ? all
      : flatMap(found, (one) => (one.kind === "function" ? UNKNOWN : only(one)));
  }

  #result(call: ts.CallExpression, frame: Frame | undefined): Origins {
    const [receiver, [first]] = [receiverOf(call), call.arguments];
    if (receiver && methodName(call) === "bind")
      return flatMap(this.value(receiver, frame), (one) =>
        only(one.kind === "function" ? { ...one, self: undefined, boundTo: first } : one),
      );
    if (receiver && isChainLink(call)) {
      const handlers = methodName(call) === "finally" ? NONE : this.all(call.arguments, frame);
      const results = flatMap(handlers, (handler) => this.returned(handler, undefined, frame));
      return methodName(call) === "then" ? results : union([this.value(receiver, frame), results]);
    }
    const name = calleeName(call);
    const callees =
      name === undefined || !receiver || this.sources.index.mayBeOwn(name)
        ? this.value(calleeOf(call), frame)
        : UNKNOWN;
    if (callees.values.some(({ kind }) => kind === "function"))
      return flatMap(callees, (callee) => this.returned(callee, call, frame));
    const element = elementAt(call);
    if (element) return elementsOf(this, element, frame);
    if (first && PASS_THROUGH.has(name ?? "")) return this.value(first, frame);
    return { values: [{ kind: "foreign", node: call, frame }], isComplete: false };
  }

  returned(callee: Origin, call: Call | undefined, caller: Frame | undefined): Origins {
    if (callee.kind !== "function" || isGenerator(callee.node)) return UNKNOWN;
    const frame = { fn: callee.node, call, caller, closure: callee.frame, self: callee.self };
    return this.guarded(callee.node, frame, () => this.all(returnedExpressions(callee.node), frame));
  }
}
