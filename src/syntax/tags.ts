// Which declaration each tag in a file is about.
import ts from "../typescript.cjs";
import { commentsAt } from "./comments.js";
import { isAssignment, isFunctionLiteral, unwrap, wrapped } from "./nodes.js";
import { append, cached, firstOf } from "./tables.js";
import type { Operation } from "../models/lock-type.js";
import { parseTags, type Tag, TAG_START, type TagName } from "../models/tag-syntax.js";

export interface PlacedTag {
  tag: Tag;
  /** Missing when no declaration follows the comment. */
  subject: ts.Node | undefined;
}

function declarationsIn(subject: ts.Node | undefined): readonly (ts.Node | undefined)[] {
  if (!subject) return [undefined];
  if (ts.isVariableStatement(subject)) return subject.declarationList.declarations;
  // In JavaScript, `this.count = 0` declares a field.
  if (ts.isExpressionStatement(subject) && isAssignment(subject.expression)) return [subject.expression];
  if (ts.isExportAssignment(subject)) return [unwrap(subject.expression)];
  // A comment between a decorator and the rest of its declaration.
  const isInHeader = ts.isModifier(subject) || (subject.parent as ts.NamedDeclaration).name === subject;
  return [isInHeader ? subject.parent : subject];
}

const tagsOfFile = cached((file: ts.SourceFile) => {
  const offsets = [...file.text.matchAll(TAG_START)].map((match) => match.index);
  const all: PlacedTag[] = [];
  const bySubject = new Map<ts.Node | undefined, Tag[]>();
  for (const { pos, end, subject } of offsets.length > 0 ? commentsAt(file, offsets) : []) {
    for (const tag of parseTags(file.text.slice(pos, end), pos)) {
      for (const declaration of declarationsIn(subject)) {
        all.push({ tag, subject: declaration });
        append(bySubject, declaration, tag);
      }
    }
  }
  return { all, bySubject };
});

export function tagsIn(file: ts.SourceFile): readonly PlacedTag[] {
  return tagsOfFile(file).all;
}

/** The tags written on a declaration. A function literal also has those of the variable or field that holds it. */
export function tagsOn(declaration: ts.Node): readonly Tag[] {
  const { all, bySubject } = tagsOfFile(declaration.getSourceFile());
  if (all.length === 0) return [];
  const own = bySubject.get(declaration) ?? [];
  if (isFunctionLiteral(declaration)) return [...own, ...(bySubject.get(wrapped(declaration).parent) ?? [])];
  return own.length === 0 && ts.isPropertyAccessExpression(declaration)
    ? (bySubject.get(declaration.parent) ?? [])
    : own;
}

export function hasTag(declaration: ts.Node | undefined, name: TagName): boolean {
  return !!declaration && tagsOn(declaration).some((tag) => tag.name === name);
}

export function taggedOperation(declaration: ts.Node): Operation | undefined {
  const tags = tagsOn(declaration);
  const operation = firstOf(tags, (tag) => (tag.name === "lockMethod" ? tag.operation : undefined));
  return operation && { ...operation, when: tags.flatMap((tag) => (tag.name === "lockWhen" ? tag.variant : [])) };
}
