// A path says which object something is: where it starts, and the fields and keys that lead to it.
import paths from "node:path";
import ts from "../typescript.cjs";
import { calleeName, declaredName } from "../syntax/names.js";
import { bodyAround, callAround, classAround, idOf, isBody, isCall, isFn } from "../syntax/nodes.js";
import { rootDeclaration, writesTo } from "../syntax/scopes.js";
import type { Behaviour } from "../models/lock-type.js";
import { loopAround } from "../syntax/uses.js";

export type Root =
  | { kind: "this"; owner: ts.Node }
  | { kind: "variable"; declaration: ts.Node }
  | { kind: "global"; name: string }
  /** A key. A template has `${}` for each hole, and its holes are its steps. */
  | { kind: "literal"; text: string; type?: "string" | "number" }
  /** The value of an expression that cannot be followed. With no node, it equals nothing, not even itself. */
  | { kind: "opaque"; node: ts.Node | undefined };

export interface Member {
  name: string;
  declaration: ts.Node | undefined;
}
export type Step = Member | { key: Path };

/** How a wrapper presents the lock. It is no part of the lock's identity. */
export interface View extends Behaviour {
  /** The locks that are taken together. */
  all?: readonly Path[];
}

export interface Path {
  readonly id: string;
  readonly root: Root;
  readonly steps: readonly Step[];
  readonly view?: View;
}

function idOfRoot(root: Root): string {
  switch (root.kind) {
    case "this":
      return "this";
    case "variable":
      return `v${idOf(root.declaration)}`;
    case "global":
      return `g:${root.name}`;
    case "literal":
      return JSON.stringify(root.text);
    case "opaque":
      return root.node ? `o${idOf(root.node)}` : "?";
  }
}

export function pathFrom(root: Root): Path {
  return { id: idOfRoot(root), root, steps: [] };
}

export const ELSEWHERE = pathFrom({ kind: "opaque", node: undefined });

/** The step from an object back to the one that keeps it in the field that is the step's declaration. */
export const MAKER = "(owner)";

export function variablePath(declaration: ts.Node): Path {
  return pathFrom({ kind: "variable", declaration });
}

export function opaquePath(node: ts.Node): Path {
  return pathFrom({ kind: "opaque", node });
}

/** The value of one expression that cannot be followed, such as a `new`. */
export function isFresh(path: Path): boolean {
  return path.root.kind === "opaque" && path.steps.length === 0;
}

export function extend(base: Path, step: Step): Path {
  const suffix = "key" in step ? `[${step.key.id}]` : `.${step.name}`;
  // After an unknown start, only the declaration tells two fields of one name apart.
  const owner = base === ELSEWHERE && "name" in step && step.declaration ? idOf(step.declaration) : "";
  return { id: `${base.id}${owner}${suffix}`, root: base.root, steps: [...base.steps, step] };
}

export function withView(path: Path, view: View | undefined): Path {
  return view ? { ...path, view: { ...path.view, ...view } } : path;
}

export function parentOf(path: Path): Path {
  return path.steps.slice(0, -1).reduce(extend, pathFrom(path.root));
}

/** The path's root, and the roots of its keys. */
export function rootsOf(path: Path): Root[] {
  return [path.root, ...path.steps.flatMap((step) => ("key" in step ? rootsOf(step.key) : []))];
}

export function mentions(path: Path, declaration: ts.Node): boolean {
  return rootsOf(path).some((root) => root.kind === "variable" && root.declaration === declaration);
}

export function isSame(a: Path, b: Path): boolean {
  return a.id === b.id && rootsOf(a).every((root) => root.kind !== "opaque" || root.node !== undefined);
}

/** Whether one has the key `1` where the other has `"1"`. A `Map` tells them apart, and an object does not. */
export function differInKeyType(a: Path, b: Path): boolean {
  const typeAt = ({ steps }: Path, at: number): string | undefined => {
    const step = steps[at];
    return step && "key" in step && step.key.root.kind === "literal" ? step.key.root.type : undefined;
  };
  return a.steps.some((_, at) => !!typeAt(a, at) && !!typeAt(b, at) && typeAt(a, at) !== typeAt(b, at));
}

export function startsWith(path: Path, prefix: Path): boolean {
  return path.id.startsWith(prefix.id) && /^($|[.[])/.test(path.id.slice(prefix.id.length));
}

/** The field or variable that the path ends in, keys aside. */
export function homeOf(path: Path): ts.Node | undefined {
  const member = path.steps.findLast((step) => "name" in step);
  if (member) return member.declaration;
  return path.root.kind === "variable"
    ? path.root.declaration
    : path.root.kind === "this"
      ? path.root.owner
      : undefined;
}

/** The parameter that a root is, or is destructured from. */
export function parameterOf(root: Root): ts.ParameterDeclaration | undefined {
  const declaration = root.kind === "variable" ? rootDeclaration(root.declaration) : undefined;
  return declaration && ts.isParameter(declaration) ? declaration : undefined;
}

/** A lock that is itself an argument, and so may be any lock. */
export function isBareParameter(lock: Path): boolean {
  return !!parameterOf(lock.root) && lock.steps.length === 0;
}

export function isModuleLevel(root: Root): boolean {
  return root.kind === "variable"
    ? !isFn(bodyAround(root.declaration))
    : root.kind === "global" || root.kind === "literal";
}

/** Whether the path may be the same object as one that is written differently. */
export function isVague(path: Path): boolean {
  return rootsOf(path).some((root) => {
    if (root.kind !== "variable") return root.kind === "opaque";
    const owner = parameterOf(root)?.parent;
    return (!!owner && isBody(owner) && !!callAround(owner)) || writesTo(root.declaration).length > 1;
  });
}

/** Whether the path names another object in each turn of a loop. */
export function isOneOfMany(path: Path): boolean {
  return rootsOf(path).some((root) => root.kind === "variable" && !!loopAround(root.declaration));
}

/** A default export has no name of its own, and is most often imported under that of its file. */
function moduleName(node: ts.Node): string {
  const { dir, base } = paths.parse(node.getSourceFile().fileName);
  const [stem = ""] = base.split(".");
  return stem === "index" ? paths.basename(dir) : stem;
}

/** The key of a call that gives none, or a factory's parameter that is destructured and so has no name. */
const isOmitted = (step: Step): boolean => ("key" in step ? step.key.id === "g:undefined" : step.name === "");

function rootText(root: Root): string {
  switch (root.kind) {
    case "this":
      return "this";
    case "variable":
      return declaredName(root.declaration) ?? (parameterOf(root) ? "" : moduleName(root.declaration));
    case "global":
      return root.name;
    case "literal":
      return JSON.stringify(root.text);
    case "opaque":
      return root.node && isCall(root.node)
        ? `${ts.isNewExpression(root.node) ? "new " : ""}${calleeName(root.node) ?? "call"}()`
        : "";
  }
}

/** A key that is longer than this is written as `key`, so that no name has to be cut short. */
const MAX_KEY = 40;

function keyText(key: Path): string {
  const text = textOf(key, "key");
  return text.length > MAX_KEY ? "key" : text;
}

/** The path as source code would write it. An object that cannot be followed goes by its class. */
export function textOf(path: Path, unknown = "the lock"): string {
  const { root, steps } = path;
  if (root.kind === "literal") {
    const holes = steps.map((step) => {
      if (!("key" in step)) return step.name;
      return step.key.root.kind === "literal" ? textOf(step.key).slice(1, -1) : `\${${keyText(step.key)}}`;
    });
    return rootText(root).replaceAll("${}", () => holes.shift() ?? "");
  }
  // No code can write the step back to an object's owner, so what comes after it goes by its class.
  const back = steps.findLastIndex((step) => "name" in step && step.name === MAKER);
  if (back >= 0) return textOf(steps.slice(back + 1).reduce(extend, ELSEWHERE), unknown);
  const [first] = steps;
  const owner = first && "name" in first && first.declaration ? classAround(first.declaration) : undefined;
  const start = rootText(root) || (owner && root.kind === "opaque" && declaredName(owner)) || "";
  const rest = steps
    .filter((step) => !isOmitted(step))
    .map((step) => ("key" in step ? `[${keyText(step.key)}]` : `.${step.name}`))
    .join("");
  return start ? start + rest : rest.startsWith(".") ? rest.slice(1) : unknown;
}

/** Whether a member is a variable of the factory that made the object. */
export function isCaptured({ declaration }: Member): boolean {
  if (!declaration || !isFn(bodyAround(declaration))) return false;
  const root = rootDeclaration(declaration);
  return (
    ts.isVariableDeclaration(root) || (ts.isParameter(root) && !ts.isParameterPropertyDeclaration(root, root.parent))
  );
}
