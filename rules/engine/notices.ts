// What every rule says when it cannot do its work. Of the rules that are on, the first says it, once.
import type { TSESTree } from "@typescript-eslint/utils";
import { namesOf } from "../../src/syntax/names.js";
import { describeFlow } from "../../src/flow/describe.js";
import type { Context, LintedFile } from "./linted-file.js";
import { code } from "./words.js";

export const NOTICES = {
  noTypes:
    "This file mentions a lock, but has no type information, so its locks are not checked. Parse it with typescript-eslint, and set `languageOptions.parserOptions.projectService` to `true`.",
  internalError:
    "The locks in this file are not checked, because the analysis failed: {{error}}. Please report this as a bug.",
};

const LOCK_WORDS =
  /[mM]utex|[sS]emaphore|\b(?:Await|Async|RW|Rw)Lock\b|\b(?:runExclusive|withLock|acquire\w*|tryLock|unlock|lock)\(|\blocks\.request\b|["'](?:async-(?:lock|sema|rwlock)|await-lock|proper-lockfile|redlock|browser-tabs-lock|@rocicorp\/lock|[\w-]*lock-discipline\/runtime[\w/]*|lock-discipline(?:\/node)?)["']|@(?:guarded-?by|requiresLock)/i;

const told = new WeakSet<object>();

function firstMention({ sourceCode }: Context): TSESTree.SourceLocation | undefined {
  const comments = sourceCode.getAllComments();
  for (const { index, 0: words } of sourceCode.text.matchAll(new RegExp(LOCK_WORDS, "gi"))) {
    const isProse = !words.startsWith("@") && comments.some(({ range }) => range[0] <= index && index < range[1]);
    if (!isProse)
      return { start: sourceCode.getLocFromIndex(index), end: sourceCode.getLocFromIndex(index + words.length) };
  }
  return undefined;
}

function printFlows(file: LintedFile, filter: string): void {
  for (const { flow } of file.analysis.flows.in(file.source)) {
    const { body } = flow.graph;
    const name = namesOf(body)[0] ?? "(anonymous)";
    const { file: fileName, line } = file.placeOf(body);
    if (!(filter === "1" || filter === name || fileName.endsWith(filter))) continue;
    console.error(
      [`${name} (${fileName}:${line})`, ...describeFlow(flow, (node) => file.placeOf(node).line)].join("\n"),
    );
  }
}

const failedOn = new WeakSet<object>();
const speakers = new WeakMap<object, Context>();

export function speakForEngine(context: Context): void {
  speakers.set(context.sourceCode, context);
}

/** A fault of ours must not stop the run, or pass for a clean file. */
export function reportFailure(context: Context, error: unknown): void {
  if (process.env.LOCK_DISCIPLINE_DEBUG) throw error;
  const loc = failedOn.has(context.sourceCode) ? undefined : firstMention(context);
  failedOn.add(context.sourceCode);
  const speaker = speakers.get(context.sourceCode) ?? context;
  if (loc) speaker.report({ loc, messageId: "internalError", data: { error: code(String(error)) } });
}

export function giveNotices(context: Context, file: LintedFile | undefined): void {
  if (told.has(context.sourceCode)) return;
  told.add(context.sourceCode);
  if (!file) {
    const loc = firstMention(context);
    if (loc) context.report({ loc, messageId: "noTypes" });
    return;
  }
  const filter = process.env.LOCK_DISCIPLINE_DEBUG;
  if (filter) printFlows(file, filter);
}
