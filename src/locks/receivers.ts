// The class of the object that a method is called on.
import ts from "../typescript.cjs";
import { siteOf } from "../resolve/origins.js";
import type { PointsTo } from "../resolve/points-to.js";
import type { Types } from "../resolve/types.js";

export class Receivers {
  readonly #types: Types;
  readonly #pointsTo: PointsTo;

  constructor(types: Types, pointsTo: PointsTo) {
    this.#types = types;
    this.#pointsTo = pointsTo;
  }

  /** What an object's type inherits from. A value typed `any`, or by an interface of the user's, is known by its `new`. */
  lineageOf(object: ts.Expression): ts.Declaration[] {
    const declared = this.#types.lineageAt(object);
    if (declared.some((one) => ts.isClassLike(one) || this.#types.isBuiltIn(one))) return declared;
    // A package that is not installed has no classes to find.
    const made = this.#types.isOfMissingType(object) ? undefined : this.constructionOf(object);
    const actual = made
      ? this.#types.declarationsOf(made.expression).filter(ts.isClassLike).flatMap(this.#types.ancestry)
      : [];
    return [...actual, ...declared];
  }

  /** The object literal behind an interface, if it is the only object in sight: `const make = (): Gate => ({ … })`. */
  literalOf(object: ts.Expression): ts.ObjectLiteralExpression | undefined {
    const [first, ...others] = this.#pointsTo.of(object).values;
    return first?.kind === "literal" && others.every(({ node }) => node === first.node) ? first.node : undefined;
  }

  /** A `new` that made the object, if all that are in sight are of one class. */
  constructionOf(object: ts.Expression): ts.NewExpression | undefined {
    // An object literal beside it is a stand-in for when no lock is needed.
    const origins = this.#pointsTo.of(object).values.filter((one) => one.kind === "instance" || siteOf(one));
    const [first] = origins;
    const isAlike = origins.every(
      ({ kind, node }) => node === first?.node || (kind === "foreign" && first?.kind === kind),
    );
    return first && isAlike ? siteOf(first) : undefined;
  }
}
