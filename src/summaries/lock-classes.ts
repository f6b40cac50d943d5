// Order compares classes of locks: the declarations that they live in, each fixed key being a class of its own.
import ts from "../typescript.cjs";
import { nameOfSubject } from "../locks/annotations.js";
import { fieldWrites, onlyValueOf } from "../resolve/definitions.js";
import {
  extend,
  homeOf,
  isBareParameter,
  isCaptured,
  isModuleLevel,
  type Path,
  pathFrom,
  type Step,
  textOf,
} from "../resolve/access-path.js";
import { constructionOf } from "../resolve/wiring.js";
import { calleeName, namesOf, staticCallOn } from "../syntax/names.js";
import { bodyAround, classAround, isAssignment, isCall } from "../syntax/nodes.js";
import { localDeclaration } from "../syntax/scopes.js";
import { loopAround } from "../syntax/uses.js";

export interface LockClass {
  id: string;
  name: string;
  declaration: ts.Node | undefined;
  /** The field or variable that made the object which has the lock, when that is known. Two of these are two locks. */
  maker: ts.Node | undefined;
  /** It stands for many locks, picked by a key that is not a literal. */
  keyed: boolean;
}

/** A module's `const`, whatever it was worked out from. */
function isConstant({ root, steps }: Path): boolean {
  const variable = root.kind === "variable" && steps.length === 0 && isModuleLevel(root) ? root.declaration : undefined;
  return (
    !!variable &&
    ts.isVariableDeclaration(variable) &&
    !!(variable.parent.flags & ts.NodeFlags.Const) &&
    !loopAround(variable)
  );
}

/** A key that is the same each time has a name, and any other is `*`. */
function nameOfKey(table: Path, key: Path): string {
  if (key.root.kind === "literal") {
    const holes = key.steps.map((step) =>
      "key" in step && step.key.root.kind === "literal" && step.key.steps.length === 0 ? step.key.root.text : "*",
    );
    return JSON.stringify(key.root.text.replaceAll("${}", () => holes.shift() ?? "*"));
  }
  const [home, last] = [homeOf(key), key.steps.at(-1)];
  if (last && "name" in last && isOwnersKey(table, key)) return last.name;
  const value = onlyValueOf(home);
  const isSymbol = value && isCall(value) && (calleeName(value) === "Symbol" || !!staticCallOn(value, "Symbol"));
  return home && value && (isSymbol || isConstant(key))
    ? [namesOf(classAround(home) ?? value)[0], nameOfSubject(home)].filter(Boolean).join(".")
    : "*";
}

/** Whether a field or variable gets an object that is made on the spot, and not one that others may have too. */
function isMadeInPlace(step: Step): boolean {
  const value = "name" in step ? onlyValueOf(firstHome(step.declaration)) : undefined;
  return !!value && (isCall(value) || ts.isObjectLiteralExpression(value));
}

/** In `this.locks.get(this.account.id)`, the object that made the table has the key too, so that is one lock of it. */
function isOwnersKey(table: Path, { root, steps }: Path): boolean {
  if (root.kind === "opaque" || pathFrom(root).id !== pathFrom(table.root).id || steps.length === 0) return false;
  const nameOf = (step: Step | undefined): string | undefined => (step && "name" in step ? step.name : undefined);
  // A field with no declaration belongs to an object with no type, and nothing shows that it changes.
  const isFixed = (step: Step): boolean =>
    "name" in step &&
    (!step.declaration ||
      (!ts.isGetAccessor(step.declaration) &&
        fieldWrites(step.declaration).every((write) => ts.isConstructorDeclaration(bodyAround(write)))));
  const fork = table.steps.findIndex((step, at) => nameOf(step) !== nameOf(steps[at]));
  return fork >= 0 && steps.slice(fork).every(isFixed) && table.steps.slice(fork).every(isMadeInPlace);
}

/** The variable behind a property that only passes it on, as in `return { cache }`. */
function firstHome(home: ts.Node | undefined): ts.Node | undefined {
  const value = home && ts.isObjectLiteralElement(home) ? onlyValueOf(home) : undefined;
  return (value && localDeclaration(value)) ?? home;
}

export function lockClassOf(lock: Path): LockClass | undefined {
  const declaration = homeOf(lock);
  if ((!declaration && lock.root.kind !== "global") || isBareParameter(lock)) return undefined;
  const last = lock.steps.findLastIndex((step) => "name" in step);
  const table = lock.steps.slice(0, last + 1).reduce(extend, pathFrom(lock.root));
  const keys = lock.steps.slice(last + 1).map((step) => ("key" in step ? nameOfKey(table, step.key) : "*"));
  const suffix = keys.map((key) => `[${key}]`).join("");
  const isMember =
    declaration &&
    (ts.isClassElement(declaration) || ts.isParameter(declaration) || isAssignment(declaration)) &&
    last >= 0;
  const owner = isMember ? classAround(declaration) : undefined;
  const name = [owner && namesOf(owner)[0], declaration ? nameOfSubject(declaration) : textOf(pathFrom(lock.root))]
    .filter(Boolean)
    .join(".");
  const place = declaration ? `${declaration.getSourceFile().fileName}:${declaration.pos}:${declaration.end}` : name;
  const object = last >= 0 ? lock.steps.slice(0, last).reduce(extend, pathFrom(lock.root)) : undefined;
  const step = lock.steps[last];
  const first = firstHome(object && homeOf(object));
  const making = onlyValueOf(first);
  const isPassedOn = !!object && first !== homeOf(object) && !!making && ts.isNewExpression(making);
  const isFromFactory = !!step && "name" in step && isCaptured(step) && !!making && isCall(making);
  const maker = object && (constructionOf(object) || isPassedOn || isFromFactory) ? first : undefined;
  return { id: place + suffix, name: (name || "lock") + suffix, declaration, maker, keyed: suffix.includes("*") };
}

export function mayBeOneLock(a: LockClass, b: LockClass): boolean {
  return a.id === b.id && (!a.maker || !b.maker || a.maker === b.maker);
}
