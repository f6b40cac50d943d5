// A call through an interface or a base class may go to any implementation. Where the code shows which objects can
// get there, the others are ruled out: `new Locked(new Memory())` does not wrap another `Locked`.
import ts from "../typescript.cjs";
import { fieldWrites, valuesOf } from "../resolve/definitions.js";
import type { Types } from "../resolve/types.js";
import { calleeName, calleeOf, declaredName, isAccess, receiverOf } from "../syntax/names.js";
import {
  argumentsOf,
  bodyAround,
  type Call,
  callAround,
  type Fn,
  holderOf,
  isCall,
  isFn,
  isHiddenMember,
  parametersOf,
  rootOf,
  unwrap,
} from "../syntax/nodes.js";
import { referencesTo, writesTo } from "../syntax/scopes.js";
import { isLogical } from "../syntax/uses.js";
import type { CallGraph } from "./call-graph.js";
import { type Chain, nodesOf } from "./chains.js";

/** The classes and object literals that a value can be made from. `undefined` stands for one that cannot be seen. */
type Makers = (ts.Node | undefined)[];

const UNKNOWN: Makers = [undefined];
const MAX_HOPS = 6;
const MAX_CALLERS = 8;

export class Receivers {
  readonly #types: Types;
  readonly #calls: CallGraph;

  constructor(types: Types, calls: CallGraph) {
    this.#types = types;
    this.#calls = calls;
  }

  /** Whether a chain goes through a method that none of the objects which get to that call has. */
  rulesOut(chain: Chain): boolean {
    const nodes = nodesOf(chain);
    return nodes.some((call, at) => {
      const next = nodes[at + 1];
      if (!next || !isCall(call)) return false;
      const [receiver, target] = [receiverOf(call), rootOf(bodyAround(next))];
      const targets: readonly ts.Node[] = this.#calls.targetsOf(call);
      const isChosen = targets.length > this.#calls.declaredTargets(call).length && targets.includes(target);
      const owner = isChosen ? holderOf(target).parent : undefined;
      if (!receiver || !owner || !(ts.isClassLike(owner) || ts.isObjectLiteralExpression(owner))) return false;
      const makers = this.#makersOf(receiver, nodes.slice(0, at).filter(isCall), 0);
      return makers.length > 0 && makers.every((maker) => maker && this.#ownerIn(maker, calleeName(call)) !== owner);
    });
  }

  /** The class that a maker has its method from. */
  #ownerIn(maker: ts.Node, name: string | undefined): ts.Node | undefined {
    if (!ts.isClassLike(maker)) return maker;
    const classes = this.#types.ancestry(maker).filter(ts.isClassLike);
    return classes.find(({ members }) => members.some((member) => declaredName(member) === name));
  }

  /** `way` is the calls by which the expression's function was reached, outermost first. */
  #makersOf(expression: ts.Expression | undefined, way: readonly Call[], hops: number): Makers {
    const node = expression && unwrap(expression);
    if (!node || hops > MAX_HOPS) return UNKNOWN;
    const ofAll = (values: readonly (ts.Expression | undefined)[]): Makers =>
      values.flatMap((value) => this.#makersOf(value, way, hops + 1));
    if (ts.isObjectLiteralExpression(node)) return node.properties.some(ts.isSpreadAssignment) ? UNKNOWN : [node];
    if (ts.isNewExpression(node)) return [this.#types.declarationsOf(node.expression).find(ts.isClassLike)];
    if (ts.isConditionalExpression(node)) return ofAll([node.whenTrue, node.whenFalse]);
    if (isLogical(node)) return ofAll([node.left, node.right]);
    const [declaration] = ts.isIdentifier(node) || isAccess(node) ? this.#types.declarationsOf(node) : [];
    if (!declaration || (isAccess(node) && !isSetByItsClass(declaration))) return UNKNOWN;
    if (!ts.isParameter(declaration)) return valuesOf(declaration).length > 0 ? ofAll(valuesOf(declaration)) : UNKNOWN;
    const changes = isAccess(node) ? fieldWrites(declaration) : writesTo(declaration);
    return changes.length > 0 || declaration.dotDotDotToken ? UNKNOWN : this.#givenFor(declaration, way, hops);
  }

  #givenFor(parameter: ts.ParameterDeclaration, way: readonly Call[], hops: number): Makers {
    const fn = parameter.parent;
    if (!isFn(fn)) return UNKNOWN;
    const last = way.at(-1);
    const isOnWay = !!last && this.#calls.targetsOf(last).includes(fn);
    const calls = isOnWay ? [last] : this.#callsOf(fn);
    if (calls.length === 0 || calls.length > MAX_CALLERS) return UNKNOWN;
    const at = parametersOf(fn).indexOf(parameter);
    return calls.flatMap((call) => {
      const isPlain = call && !argumentsOf(call).some(ts.isSpreadElement) && unwrap(call.expression) === calleeOf(call);
      const given = isPlain ? (argumentsOf(call)[at] ?? parameter.initializer) : undefined;
      return this.#makersOf(given, isOnWay ? way.slice(0, -1) : [], hops + 1);
    });
  }

  /** `undefined` stands for a call that cannot be seen. A callback is called by the function that it is given to. */
  #callsOf(fn: Fn): (Call | undefined)[] {
    const around = callAround(fn);
    if (!around) return this.#calls.callersOf(fn).map(({ call, argument }) => (argument ? undefined : call));
    const at = argumentsOf(around).findIndex((argument) => unwrap(argument) === fn);
    return this.#calls.targetsOf(around).flatMap((target) => {
      const parameter = parametersOf(target)[at];
      const uses = parameter ? referencesTo(parameter) : [];
      return uses.map((use) => (isCall(use.parent) && use.parent.expression === use ? use.parent : undefined));
    });
  }
}

function isSetByItsClass(field: ts.Declaration): boolean {
  const isField = ts.isPropertyDeclaration(field) || ts.isParameter(field);
  return isField && (isHiddenMember(field) || !!(ts.getCombinedModifierFlags(field) & ts.ModifierFlags.Readonly));
}
