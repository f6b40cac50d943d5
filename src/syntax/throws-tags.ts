// The `@throws` tag, by which code with no body says that it can throw.
import ts from "../typescript.cjs";
import { commentsAt } from "./comments.js";
import { namesOf } from "./names.js";
import { holderOf } from "./nodes.js";
import { cached } from "./tables.js";

export const hasThrowsTag = cached((declaration: ts.Node): boolean => {
  const holder = holderOf(declaration);
  const node = ts.isVariableDeclaration(holder) ? holder.parent.parent : holder;
  return /@(throws|exception)\b/.test(node.getSourceFile().text.slice(node.pos, node.getStart()));
});

export const namesThatThrowIn = cached((file: ts.SourceFile): string[] => {
  const offsets = [...file.text.matchAll(/@(throws|exception)\b/g)].map(({ index }) => index);
  return (offsets.length > 0 ? commentsAt(file, offsets) : []).flatMap(({ subject }) => {
    if (!subject) return [];
    return ts.isVariableStatement(subject) ? subject.declarationList.declarations.flatMap(namesOf) : namesOf(subject);
  });
});
