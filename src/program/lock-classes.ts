// Order compares classes of locks: the declarations that they live in, each literal key being a class of its own.
import ts from "typescript";
import { nameOfSubject } from "../locks/annotations.js";
import type { Identity } from "../locks/identity.js";
import { extend, homeOf, isBareParameter, type Path, pathFrom, textOf } from "../locks/paths.js";
import { namesOf } from "../syntax/names.js";
import { classAround, isAssignment } from "../syntax/nodes.js";

export interface LockClass {
  id: string;
  name: string;
  declaration: ts.Node | undefined;
  /** The field or variable that made the object which has the lock, when that is known. Two of these are two locks. */
  maker: ts.Node | undefined;
  /** It stands for many locks, picked by a key that is not a literal. */
  keyed: boolean;
}

export function lockClassOf(lock: Path, identity: Identity): LockClass | undefined {
  const declaration = homeOf(lock);
  if ((!declaration && lock.root.kind !== "global") || isBareParameter(lock)) return undefined;
  const last = lock.steps.findLastIndex((step) => "name" in step);
  const keys = lock.steps
    .slice(last + 1)
    .map((step) =>
      "key" in step && step.key.root.kind === "literal"
        ? JSON.stringify(step.key.root.text.replaceAll("${}", "*"))
        : "*",
    );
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
  const maker = object && identity.constructionOf(object) ? homeOf(object) : undefined;
  return { id: place + suffix, name: (name || "lock") + suffix, declaration, maker, keyed: suffix.includes("*") };
}

export function mayBeOneLock(a: LockClass, b: LockClass): boolean {
  return a.id === b.id && (!a.maker || !b.maker || a.maker === b.maker);
}
