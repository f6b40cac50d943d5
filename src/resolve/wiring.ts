// What a field is that its constructor was given, as the code that made the object would write it.
import ts from "../typescript.cjs";
import { declaredName } from "../syntax/names.js";
import { argumentsOf, bodyAround, classAround, contains, isFn } from "../syntax/nodes.js";
import { localDeclaration } from "../syntax/scopes.js";
import { onlyValueOf } from "./definitions.js";
import { homeOf, isFresh, isModuleLevel, parentOf, type Path, rootsOf } from "./access-path.js";

import { superCallIn } from "./declared-uses.js";
import { type Paths, rebase, substitute } from "./rebase.js";

/** The `new` that made the object at this path. */
export function constructionOf(path: Path): ts.NewExpression | undefined {
  const last = path.steps.at(-1);
  if (last && "key" in last) return undefined;
  const value = isFresh(path) && path.root.kind === "opaque" ? path.root.node : onlyValueOf(homeOf(path));
  return value && ts.isNewExpression(value) ? value : undefined;
}

/** `value` through each constructor from `owner`'s down to that of its subclass `made`, which is given `args`. */
function throughConstructors(
  paths: Paths,
  value: Path,
  owner: ts.ClassLikeDeclaration,
  made: ts.ClassLikeDeclaration,
  args: readonly ts.Expression[] | undefined,
): Path | undefined {
  const lineage = paths.types.ancestry(made).filter(ts.isClassLike);
  const constructors = lineage
    .slice(0, lineage.indexOf(owner) + 1)
    .flatMap((one) => one.members.filter(ts.isConstructorDeclaration).filter(({ body }) => body));
  if (constructors.length === 0) return undefined;
  return constructors.reduceRight((path, callee, index) => {
    const below = constructors[index - 1];
    const given = below ? (superCallIn(below)?.arguments ?? []) : args;
    return given ? rebase(paths, path, { callee, self: undefined, args: given }) : path;
  }, value);
}

/** `super(shared)` gives every instance of the subclass the same object. */
function bySubclass(
  paths: Paths,
  { root, steps }: Path,
  value: Path,
  owner: ts.ClassLikeDeclaration,
): Path | undefined {
  const own = root.kind === "this" && steps.length === 0 && ts.isClassLike(root.owner) ? root.owner : undefined;
  const passed = own && own !== owner ? throughConstructors(paths, value, owner, own, undefined) : undefined;
  return passed && passed.root.kind === "variable" && rootsOf(passed).every(isModuleLevel) ? passed : undefined;
}

/** `value` is in terms of the parameters of `owner`'s constructor, and `base` is the object. */
export function wiredTo(paths: Paths, base: Path, value: Path, owner: ts.ClassLikeDeclaration): Path | undefined {
  const construction = constructionOf(base);
  if (!construction) return bySubclass(paths, base, value, owner);
  const made = paths.types.declarationsOf(construction.expression).find(ts.isClassLike);
  const passed = made && throughConstructors(paths, value, owner, made, argumentsOf(construction));
  if (!passed || base.steps.length === 0) return passed;
  const maker = parentOf(base);
  const body = bodyAround(construction);
  return substitute(paths, passed, (root) => {
    if (root.kind === "this") return maker;
    if (root.kind !== "variable" || !isFn(body) || !contains(body, root.declaration)) return undefined;
    // What a constructor hands on is known to its methods by the field that also keeps it.
    const field = classAround(body)?.members.find((one) => {
      const kept = onlyValueOf(one);
      return kept && localDeclaration(kept) === root.declaration;
    });
    const declaration = field ?? root.declaration;
    return paths.member(maker, { name: declaredName(declaration) ?? "", declaration });
  });
}
