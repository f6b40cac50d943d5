// `base.name` as a path, or as the object that the field is known to stand for: `this.lock` is `shared`, if the class
// says `lock = shared`, or if its constructor is given that.
import ts from "../typescript.cjs";
import { classAround, contains, type Fn, isFn, isStatic, thisContainer } from "../syntax/nodes.js";
import { fieldWrites, onlyValueOf } from "./definitions.js";
import { isPlaceholder } from "./fixed-keys.js";
import {
  ELSEWHERE,
  extend,
  homeOf,
  isBareParameter,
  isCaptured,
  isFresh,
  isModuleLevel,
  MAKER,
  type Member,
  parentOf,
  type Path,
  pathFrom,
  rootsOf,
  variablePath,
  withView,
} from "./access-path.js";
import { type Paths, rebase } from "./rebase.js";
import { constructionOf, wiredTo } from "./wiring.js";

interface Fields extends Paths {
  /** What a getter gives. */
  returnedBy(fn: Fn): Path;
}

/** Recursion over a tree would otherwise make ever longer paths. */
const MAX_STEPS = 6;

/** What `this` is at a node. */
export function selfAt(node: ts.Node): Path {
  const container = thisContainer(node);
  const owner = ts.isClassElement(container) ? container.parent : container;
  if (isStatic(container)) return variablePath(owner);
  const holder = ts.isObjectLiteralExpression(owner) ? owner.parent : undefined;
  return holder && ts.isVariableDeclaration(holder) ? variablePath(holder) : pathFrom({ kind: "this", owner });
}

function fieldValue(paths: Paths, field: ts.Node): Path | undefined {
  if (ts.isParameter(field)) return fieldWrites(field).length === 0 ? variablePath(field) : undefined;
  const value = onlyValueOf(field);
  return value && !isFn(value) ? paths.of(value) : undefined;
}

/** `this.options.mutex`, where the constructor keeps its options and the `new` writes them out. */
function optionOf(paths: Paths, options: Path, member: Member): Path | undefined {
  const field = options.steps.at(-1);
  const declaration = field && "name" in field ? field.declaration : undefined;
  const owner = declaration && classAround(declaration);
  const object = owner && parentOf(options);
  const value = declaration && object && constructionOf(object) ? fieldValue(paths, declaration) : undefined;
  if (!owner || !object || !value || !isBareParameter(value)) return undefined;
  const wired = wiredTo(paths, object, extend(value, member), owner);
  return wired?.root.kind === "opaque" ? undefined : wired;
}

/** The owner of `a.child` is `a`. The owner of an owner is one more step away, and not the object that it began with. */
function isKeptIn(object: Path, field: ts.Node | undefined): boolean {
  const last = object.steps.findLast((step) => "name" in step);
  return object.steps.length > 0 && homeOf(object) === field && last?.name !== MAKER;
}

export function memberOf(paths: Fields, base: Path, member: Member): Path {
  if (
    member.name === MAKER &&
    isFresh(base) &&
    base.root.kind === "opaque" &&
    base.root.node &&
    base.root.node === member.declaration
  )
    return selfAt(base.root.node.parent);
  const plain = base.steps.length < MAX_STEPS ? extend(base, member) : extend(ELSEWHERE, member);
  if (member.name === MAKER) return isKeptIn(base, member.declaration) ? parentOf(base) : plain;
  const option = optionOf(paths, base, member);
  if (option) return option;
  const { declaration } = member;
  const owner = declaration && classAround(declaration);
  if (!declaration || declaration.getSourceFile().isDeclarationFile || isCaptured(member)) return plain;
  const value = ts.isGetAccessor(declaration) ? paths.returnedBy(declaration) : fieldValue(paths, declaration);
  if (!value || isFresh(value) || value.id === plain.id || isPlaceholder(declaration, value))
    return withView(plain, value?.view);
  const roots = rootsOf(value);
  if (!owner || !ts.isClassElement(ts.isParameter(declaration) ? declaration.parent : thisContainer(declaration))) {
    // A property of an object literal can be written from anywhere, so only a plain alias counts.
    const isOwn = base.root.kind === "variable" && contains(base.root.declaration, declaration);
    return value.root.kind !== "literal" && (roots.every(isModuleLevel) || isOwn) ? value : plain;
  }
  if (roots.every((root) => root.kind === "this" || isModuleLevel(root))) {
    return rebase(paths, value, { callee: declaration, self: () => base, args: [] });
  }
  const wired = wiredTo(paths, base, value, owner);
  return wired && (wired.root.kind !== "opaque" || constructionOf(wired)) ? wired : withView(plain, value.view);
}
