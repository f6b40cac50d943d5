// What a rule says when it cannot do its work.
import type { AST, SourceCode } from "eslint";

export const NOTICES = {
  noTypes: "This file mentions a lock, but its locks are not checked, because {{reason}}.",
  internalError:
    "The locks in this file are not checked, because the analysis failed: {{error}}. Please report this as a bug.",
};

const LOCK_WORDS =
  /[mM]utex|[sS]emaphore|\b(?:Await|Async|RW|Rw)Lock\b|\b(?:runExclusive|withLock|acquire\w*|tryLock|unlock|lock)\(|\blocks\.request\b|["'](?:async-(?:lock|sema|rwlock)|await-lock|proper-lockfile|redlock|browser-tabs-lock|@rocicorp\/lock|[\w-]*lock-discipline\/runtime[\w/]*|lock-discipline(?:\/node)?)["']|@(?:guarded-?by|requiresLock)/i;

/** Where a notice goes. A file that says nothing of locks gets none. */
export function firstMention(sourceCode: SourceCode): AST.SourceLocation | undefined {
  const comments = sourceCode.getAllComments().flatMap(({ range }) => (range ? [range] : []));
  for (const { index, 0: words } of sourceCode.text.matchAll(new RegExp(LOCK_WORDS, "gi"))) {
    const isProse = !words.startsWith("@") && comments.some(([start, end]) => start <= index && index < end);
    if (!isProse)
      return { start: sourceCode.getLocFromIndex(index), end: sourceCode.getLocFromIndex(index + words.length) };
  }
  return undefined;
}
