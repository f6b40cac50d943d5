/**
 * Reads the places out of a rule's message. ESLint hands a formatter nothing else, least of all across
 * worker threads, so messages keep to a grammar:
 *
 * - users' code stands in backticks, and holds no place;
 * - `line 41` is in the same file, and `(src/cache.ts:88)` in another, relative to the working folder;
 * - a call chain is steps joined by " → ", each being code and then its place in parentheses.
 */
import fs from "node:fs";
import path from "node:path";
import type { Place } from "../summaries/survey-types.js";

export interface Mention extends Place {
  /** Where the words that name the place stand in the message, without their parentheses. */
  start: number;
  end: number;
  /** Whether those words include a path. */
  hasPath: boolean;
  /** The code that stands right before the place, without its backticks. */
  code?: string;
}

type Span = Omit<Mention, "code">;

/** The places that a message about `file` names, in order. */
export function mentionsIn(message: string, file: string, cwd: string): Mention[] {
  const prose = message.replace(/`[^`\n]*`/g, (code) => "`".repeat(code.length));
  const elsewhere = placesWithPath(prose, cwd);
  const here = placesByLine(prose, file).filter(
    ({ start }) => !elsewhere.some((p) => p.start <= start && start < p.end),
  );
  return [...elsewhere, ...here]
    .sort((a, b) => a.start - b.start)
    .map((span) => {
      if (!prose.endsWith("` (", span.start)) return span;
      const closing = span.start - "` (".length;
      return { ...span, code: message.slice(message.lastIndexOf("`", closing - 1) + 1, closing) };
    });
}

function placesByLine(prose: string, file: string): Span[] {
  return [...prose.matchAll(/\bline ([1-9]\d*)\b/g)].map(({ 0: words, 1: line, index }) => ({
    file,
    line: Number(line),
    start: index,
    end: index + words.length,
    hasPath: false,
  }));
}

function placesWithPath(prose: string, cwd: string): Span[] {
  const spans: Span[] = [];
  for (const { 0: ending, 1: line, index: colon } of prose.matchAll(/(?<=\.[a-z]+):([1-9]\d*)\)/gi)) {
    const earliest = Math.max(spans.at(-1)?.end ?? 0, prose.lastIndexOf("`", colon) + 1);
    const length = pathAtEnd(prose.slice(earliest, colon), cwd)?.length;
    if (length === undefined) continue;
    const start = colon - length;
    const file = path.resolve(cwd, prose.slice(start, colon));
    spans.push({ file, line: Number(line), start, end: colon + ending.length - 1, hasPath: true });
  }
  return spans;
}

/** A path can hold parentheses itself, so the one that opens the place is a matter of choice. */
function pathAtEnd(text: string, cwd: string): string | undefined {
  const candidates = [...text.matchAll(/(?<=^| )\(/g)].map(({ index }) => text.slice(index + 1));
  if (candidates.length <= 1) return candidates[0];
  return (
    candidates.find((candidate) => fs.existsSync(path.resolve(cwd, candidate))) ??
    candidates.findLast((candidate) => candidate.split("(").length === candidate.split(")").length)
  );
}

const BETWEEN_STEPS = /^\) → (?:…[^`→]*… → )?`[^`]*` \($/;

/** The call chains among a message's mentions. Each has at least two steps. */
export function chainsIn(message: string, mentions: Mention[]): Mention[][] {
  const chains: Mention[][] = [];
  for (const step of mentions.filter(({ code }) => code !== undefined)) {
    const chain = chains.at(-1);
    const previous = chain?.at(-1);
    if (chain && previous && BETWEEN_STEPS.test(message.slice(previous.end, step.start))) chain.push(step);
    else chains.push([step]);
  }
  return chains.filter((chain) => chain.length > 1);
}

/** The message with other words for each mention, and optionally for the text between them. */
export function rewriteMentions(
  message: string,
  mentions: Mention[],
  rewritePlace: (words: string, mention: Mention) => string,
  rewriteRest: (text: string) => string = (text) => text,
): string {
  let rewritten = "";
  let done = 0;
  for (const mention of mentions) {
    rewritten += rewriteRest(message.slice(done, mention.start));
    rewritten += rewritePlace(message.slice(mention.start, mention.end), mention);
    done = mention.end;
  }
  return rewritten + rewriteRest(message.slice(done));
}

export function samePlace(a: Place, b: Place): boolean {
  return a.file === b.file && a.line === b.line;
}

/** Each place once, as it was first mentioned. */
export function distinctPlaces(mentions: Mention[]): Mention[] {
  return mentions.filter((mention, index) => mentions.findIndex((other) => samePlace(mention, other)) === index);
}
