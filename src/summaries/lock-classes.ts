// Order compares classes of locks: the declarations that they live in, each literal key being a class of its own.
import ts from "../typescript.cjs";
import { nameOfSubject } from "../locks/annotations.js";
import { onlyValueOf } from "../resolve/definitions.js";
import { extend, homeOf, isBareParameter, isCaptured, type Path, pathFrom, textOf } from "../resolve/access-path.js";
import { constructionOf } from "../resolve/wiring.js";
import { calleeName, namesOf, staticCallOn } from "../syntax/names.js";
import { classAround, isAssignment, isCall } from "../syntax/nodes.js";
import { localDeclaration } from "../syntax/scopes.js";

export interface LockClass {
  id: string;
  name: string;
  declaration: ts.Node | undefined;
  /** The field or variable that made the object which has the lock, when that is known. Two of these are two locks. */
  maker: ts.Node | undefined;
  /** It stands for many locks, picked by a key that is not a literal. */
  keyed: boolean;
}

/** A key that is the same each time has a name, and any other is `*`. */
function nameOfKey(key: Path): string {
  if (key.root.kind === "literal") {
    const holes = key.steps.map((step) =>
      "key" in step && step.key.root.kind === "literal" && step.key.steps.length === 0 ? step.key.root.text : "*",
    );
    return JSON.stringify(key.root.text.replaceAll("${}", () => holes.shift() ?? "*"));
  }
  const home = homeOf(key);
  const value = onlyValueOf(home);
  const isSymbol =
    home && value && isCall(value) && (calleeName(value) === "Symbol" || !!staticCallOn(value, "Symbol"));
  return isSymbol ? [namesOf(classAround(home) ?? value)[0], nameOfSubject(home)].filter(Boolean).join(".") : "*";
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
  const keys = lock.steps.slice(last + 1).map((step) => ("key" in step ? nameOfKey(step.key) : "*"));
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
