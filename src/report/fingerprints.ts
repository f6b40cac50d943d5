import { createHash } from "node:crypto";
import type { Finding } from "./findings.js";
import { rewriteMentions } from "./mentions.js";

/**
 * Makes a function that names each finding of one run by its rule, its file, its words and the code on
 * its line. No position goes in, so the name outlives moved lines, new indentation and other line ends.
 * Findings that agree in all of that are numbered in order.
 */
export function fingerprinter(): (finding: Finding) => string {
  const seen = new Map<string, number>();
  return ({ path, message, mentions, source }) => {
    const words = rewriteMentions(message.message, mentions, () => "").replace(/… \d+ more calls? …/g, "…");
    const code = source?.line(message.line).replace(/\s+/g, "");
    const hash = createHash("sha256")
      .update(JSON.stringify([message.ruleId, path, words, code]))
      .digest("hex")
      .slice(0, 32);
    const occurrence = (seen.get(hash) ?? 0) + 1;
    seen.set(hash, occurrence);
    return `${hash}:${String(occurrence)}`;
  };
}
