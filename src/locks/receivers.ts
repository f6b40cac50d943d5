// The class of the object that a method is called on.
import ts from "../typescript.cjs";
import { argumentsOf, Kind, parametersOf } from "../syntax/nodes.js";
import type { ProgramIndex } from "../syntax/program-index.js";
import { localDeclaration } from "../syntax/scopes.js";
import { firstOf } from "../syntax/tables.js";
import { functionsOf, sourceOf, valuesOf } from "../resolve/definitions.js";
import type { Types } from "../resolve/types.js";

export class Receivers {
  readonly #types: Types;
  readonly #index: ProgramIndex;

  constructor(types: Types, index: ProgramIndex) {
    this.#types = types;
    this.#index = index;
  }

  /** What an object's type inherits from. A value typed `any`, or by an interface of the user's, is known by its `new`. */
  lineageOf(object: ts.Expression): ts.Declaration[] {
    const declared = this.#types.lineageAt(object);
    if (declared.some(ts.isClassLike)) return declared;
    const made = this.constructionOf(object);
    const actual = made
      ? this.#types.declarationsOf(made.expression).filter(ts.isClassLike).flatMap(this.#types.ancestry)
      : [];
    return [...actual, ...declared];
  }

  /** The arguments for a parameter that has no type. */
  #givenFor(name: ts.Expression): ts.Expression[] {
    const parameter = localDeclaration(name);
    if (!parameter || !ts.isParameter(parameter) || (parameter.type && parameter.type.kind !== Kind.AnyKeyword))
      return [];
    const owner = parameter.parent;
    const at = parametersOf(owner).indexOf(parameter);
    const calls = this.#index
      .callsMentioning(owner)
      .filter((call) => functionsOf(this.#types, call.expression).some((fn) => fn === owner));
    return calls.flatMap((call) => argumentsOf(call)[at] ?? []).slice(0, 4);
  }

  constructionOf(object: ts.Expression, hops = 0): ts.NewExpression | undefined {
    const source = sourceOf(this.#types, object);
    if (ts.isNewExpression(source)) return source;
    const given = hops < 3 ? this.#givenFor(source) : [];
    if (given.length > 0) return firstOf(given, (argument) => this.constructionOf(argument, hops + 1));
    const values = this.#types.declarationsOf(source).slice(0, 1).flatMap(valuesOf);
    return values.length > 0 && values.every((value) => value && ts.isNewExpression(value))
      ? (values[0] as ts.NewExpression)
      : undefined;
  }
}
