// Finds annotations that cannot be read, name no lock, sit on the wrong thing or contradict one another.
import ts from "../typescript.cjs";
import { type Annotation, nameOfSubject, signatureOf } from "../locks/annotations.js";
import type { NamingTag, Tag, TagName } from "../models/tag-syntax.js";
import { tagsIn, tagsOn } from "../syntax/tags.js";
import type { Analysis } from "../summaries/analysis.js";
import { isAssignment, isFn, isStatic } from "../syntax/nodes.js";
import { nearest } from "../models/spelling.js";
import { uniqueBy } from "../syntax/tables.js";

export type Place = "state" | "function" | "lock" | "type" | "member";

export type BadAnnotation = { tag: Tag } & (
  | { kind: "malformed"; written: string; problem: string }
  | { kind: "misplaced"; belongs: Place }
  | { kind: "unresolved" | "no lock"; path: string; guess: string | undefined }
  | { kind: "contradicts"; other: Tag; otherSubject: ts.Node }
  | { kind: "requires more"; base: ts.Node }
  | { kind: "circular" }
  | { kind: "instance lock"; path: string }
);

const PLACES: Record<TagName, Place> = {
  guardedBy: "state",
  writesGuardedBy: "state",
  requiresLock: "function",
  excludesLock: "function",
  acquires: "function",
  releases: "function",
  slow: "function",
  acquiredAfter: "lock",
  acquiredBefore: "lock",
  noAwait: "lock",
  allowAwait: "lock",
  lockType: "type",
  lockMethod: "member",
  lockWhen: "member",
};

const OPPOSITES: [TagName, TagName][] = [
  ["noAwait", "allowAwait"],
  ["requiresLock", "excludesLock"],
  ["requiresLock", "acquires"],
  ["excludesLock", "releases"],
  ["guardedBy", "writesGuardedBy"],
  ["acquiredAfter", "acquiredBefore"],
];

function isData(subject: ts.Node): boolean {
  const isField =
    ts.isPropertyDeclaration(subject) ||
    ts.isPropertySignature(subject) ||
    ts.isPropertyAssignment(subject) ||
    ts.isShorthandPropertyAssignment(subject);
  return (
    isField ||
    ts.isVariableDeclaration(subject) ||
    ts.isParameter(subject) ||
    isAssignment(subject) ||
    ts.isAccessor(subject)
  );
}

function fits(analysis: Analysis, subject: ts.Node, place: Place): boolean {
  const type = (): ts.Type =>
    isAssignment(subject) ? analysis.types.of(subject.right) : analysis.types.ofDeclaration(subject);
  switch (place) {
    case "state":
      return isData(subject);
    case "function":
      return (
        !!signatureOf(subject) ||
        (isData(subject) && (analysis.types.isFunction(type()) || analysis.types.isLoose(type())))
      );
    case "lock":
      return (
        isData(subject) &&
        (mayBeLock(type()) || analysis.annotations.isUsedAsLock(analysis.annotations.pathOf(subject)))
      );
    case "type":
      return (
        ts.isClassLike(subject) ||
        ts.isInterfaceDeclaration(subject) ||
        ts.isFunctionDeclaration(subject) ||
        ts.isTypeAliasDeclaration(subject)
      );
    case "member":
      return ts.isFunctionLike(subject) || isData(subject);
  }
}

/** Whether a value of this type can be a lock, or hold one. A type that says nothing gets the benefit of the doubt. */
function mayBeLock(type: ts.Type): boolean {
  if (type.flags & (ts.TypeFlags.Any | ts.TypeFlags.Unknown | ts.TypeFlags.TypeParameter)) return true;
  if (type.isUnion()) return type.types.some(mayBeLock);
  return (type.flags & (ts.TypeFlags.Object | ts.TypeFlags.Intersection | ts.TypeFlags.NonPrimitive)) !== 0;
}

function isLock(analysis: Analysis, path: readonly string[], subject: ts.Node): boolean {
  const resolved = analysis.annotations.resolve(path, subject);
  if (!resolved.lock) return false;
  const { lock, type } = resolved;
  const isThis = path.length === 1 && path[0] === "this";
  return !type || isThis || analysis.recognizer.looksLikeLock(type) || analysis.annotations.isUsedAsLock(lock);
}

function ofPath(analysis: Analysis, tag: NamingTag, subject: ts.Node): BadAnnotation | undefined {
  const { annotations } = analysis;
  const path = tag.path.join(".");
  const resolved = annotations.resolve(tag.path, subject);
  if (resolved.lock && isLock(analysis, tag.path, subject)) return undefined;
  const isInstanceLock =
    isStatic(subject) &&
    ts.isClassLike(subject.parent) &&
    subject.parent.members.some((member) => !isStatic(member) && nameOfSubject(member) === tag.path.at(-1));
  if (!resolved.lock && isInstanceLock) return { tag, kind: "instance lock", path };
  const at = resolved.lock ? 0 : resolved.missing;
  const candidates = resolved.lock ? annotations.namesAround(subject) : resolved.candidates;
  const spelt = (name: string): string[] => (resolved.lock ? [name] : tag.path.with(at, name));
  const name = nearest(
    tag.path[at] ?? "",
    candidates.filter((one) => isLock(analysis, spelt(one), subject)),
  );
  return { tag, kind: resolved.lock ? "no lock" : "unresolved", path, guess: name && spelt(name).join(".") };
}

function ofCompany(analysis: Analysis, tag: Tag, subject: ts.Node): BadAnnotation | undefined {
  const { annotations, order } = analysis;
  const own = annotations.own(subject);
  const lockOf = (one: Tag): string | undefined => own.find((annotation) => annotation.tag === one)?.lock.id;
  const isOpposite = (one: Tag): boolean =>
    OPPOSITES.some((pair) => pair.includes(one.name as TagName) && pair.includes(tag.name as TagName)) &&
    one.name !== tag.name;
  const other = tagsOn(subject).find(
    (one) =>
      one.pos < tag.pos &&
      isOpposite(one) &&
      lockOf(one) === lockOf(tag) &&
      "path" in one === (lockOf(one) !== undefined),
  );
  if (other) return { tag, kind: "contradicts", other, otherSubject: subject };
  const declared = order.declared().find((one) => one.subject === subject && one.pos === tag.pos);
  if (declared && order.declarationOf(declared.second, declared.first)) return { tag, kind: "circular" };
  if (declared && declared.first.id === declared.second.id) return { tag, kind: "circular" };
  const mine = own.find((annotation) => annotation.tag === tag);
  if (mine?.tag.name !== "requiresLock") return undefined;
  const base = annotations
    .basesOf(subject)
    .find((one) => one.parent !== subject.parent && (isFn(one) || ts.isMethodSignature(one)));
  const textOf = ({ tag: { path }, lock }: Annotation): string =>
    lock.root.kind === "variable" && ts.isParameter(lock.root.declaration) ? path.slice(1).join() : lock.id;
  const isCovered =
    base &&
    annotations
      .on(base, "requiresLock")
      .some((one) => textOf(one) === textOf(mine) && (one.mode === "exclusive" || mine.mode === "shared"));
  const isUnreadable =
    base &&
    tagsOn(base).some(({ name }) => name === "requiresLock") &&
    annotations.on(base, "requiresLock").length === 0;
  return base && !isCovered && !isUnreadable ? { tag, kind: "requires more", base } : undefined;
}

export function badAnnotationsIn(analysis: Analysis, file: ts.SourceFile): BadAnnotation[] {
  const all = tagsIn(file).flatMap(({ tag, subject }): BadAnnotation | [] => {
    if (tag.name === "malformed") return { tag, kind: "malformed", written: tag.written, problem: tag.problem };
    const belongs = PLACES[tag.name];
    // Test runners have a `@slow` of their own.
    if (!subject || !fits(analysis, subject, belongs))
      return tag.name === "slow" && !(subject && isData(subject)) ? [] : { tag, kind: "misplaced", belongs };
    const problem = "path" in tag ? ofPath(analysis, tag, subject) : undefined;
    return problem ? (file.isDeclarationFile ? [] : problem) : (ofCompany(analysis, tag, subject) ?? []);
  });
  return uniqueBy(all, ({ tag }) => tag);
}
