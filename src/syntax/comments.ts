import ts from "../typescript.cjs";

export interface Comment {
  pos: number;
  end: number;
  /** The node that the comment is about: the next one, or the previous one if the comment ends its line. */
  subject: ts.Node | undefined;
}

function endsLine(text: string, comment: ts.CommentRange): boolean {
  return /^[ \t]*(\r|\n|$|\})/.test(text.slice(comment.end, comment.end + 80));
}

/** The comments between two tokens, where `from` is the end of the first. */
function commentsFrom(text: string, from: number, before: ts.Node | undefined, after: ts.Node | undefined): Comment[] {
  const onSameLine = from === 0 ? [] : (ts.getTrailingCommentRanges(text, from) ?? []);
  return [
    ...onSameLine.map((range) => ({ ...range, subject: before && endsLine(text, range) ? before : after })),
    ...(ts.getLeadingCommentRanges(text, from) ?? []).map((range) => ({ ...range, subject: after })),
  ];
}

/**
 * The comments that cover these ascending offsets. They come from the text, because a parser may be told to leave
 * JSDoc out of the tree. An offset inside a string or a template gives none.
 */
export function commentsAt(file: ts.SourceFile, offsets: readonly number[]): Comment[] {
  const found = new Map<number, Comment>();
  let next = 0;
  const upcoming = (): number => offsets[next] ?? Infinity;
  const take = (limit: number, starts: number[], before: ts.Node | undefined, after: ts.Node | undefined): void => {
    if (upcoming() >= limit) return;
    const comments = starts.flatMap((start) => commentsFrom(file.text, start, before, after));
    for (; upcoming() < limit; next++) {
      const comment = comments.find(({ pos, end }) => pos <= upcoming() && upcoming() < end);
      if (comment) found.set(comment.pos, comment);
    }
  };
  const search = (node: ts.Node): void => {
    let before: ts.Node | undefined;
    ts.forEachChild(node, (child) => {
      if (upcoming() < child.end) {
        take(child.getStart(file), [child.pos], before, child);
        if (upcoming() < child.end) search(child);
      }
      before = child;
    });
    const isEmptyBlock = !before && (ts.isBlock(node) || ts.isObjectLiteralExpression(node));
    const starts = before ? [before.end] : isEmptyBlock ? [node.getStart(file) + 1] : [];
    if (before && file.text[before.end] === ",") starts.push(before.end + 1);
    take(node.end, starts, before, undefined);
  };
  search(file);
  return [...found.values()];
}
