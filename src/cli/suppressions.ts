/** Honours ESLint's bulk suppressions, so that the command and `eslint` give a project the same verdict. */
import fs from "node:fs";
import path from "node:path";
import type { Linter } from "eslint";
import { displayPath } from "../report/paths.js";
import { decode } from "./encoding.js";
import type { Linted } from "./lint-file.js";
import { messageOf, Refusal } from "./refusal.js";

/** By file, then by rule. */
type Suppressions = Record<string, Record<string, { count?: number } | undefined> | undefined>;

export function withSuppressions(files: Linted[]): Linted[] {
  const byRoot = new Map<string, Suppressions>();
  return files.map((linted) => {
    const { file, setup } = linted.target;
    if (setup.root === undefined) return linted;
    const suppressions = byRoot.get(setup.root) ?? readSuppressions(setup.root);
    byRoot.set(setup.root, suppressions);

    const allowed = suppressions[displayPath(setup.root, file)];
    const errors = (rule: string): number =>
      linted.messages.filter(({ ruleId, severity }) => ruleId === rule && severity === 2).length;
    // One error more than was recorded shows them all, since nothing tells which is the new one.
    const isSuppressed = ({ ruleId, severity }: Linter.LintMessage): boolean =>
      ruleId !== null && severity === 2 && errors(ruleId) <= (allowed?.[ruleId]?.count ?? 0);
    const suppressed = linted.messages
      .filter(isSuppressed)
      .map((message) => ({ ...message, suppressions: [{ kind: "file", justification: "" }] }));
    return {
      ...linted,
      messages: linted.messages.filter((message) => !isSuppressed(message)),
      suppressed: [...linted.suppressed, ...suppressed],
    };
  });
}

function readSuppressions(root: string): Suppressions {
  const file = path.join(root, "eslint-suppressions.json");
  if (!fs.existsSync(file)) return {};
  try {
    const content: unknown = JSON.parse(decode(fs.readFileSync(file)).text);
    if (typeof content !== "object" || content === null) throw new Error("It does not hold an object.");
    return content as Suppressions;
  } catch (error) {
    throw new Refusal(`Cannot use ${file}: ${messageOf(error)}`);
  }
}
