/** Honours ESLint's bulk suppressions, so that the command and `eslint` give a project the same verdict. */
import fs from "node:fs";
import path from "node:path";
import type { Linter } from "eslint";
import { displayPath } from "../report/paths.js";
import { decode } from "../projects/encoding.js";
import { firstOf, memo } from "../syntax/tables.js";
import type { Linted } from "./lint-file.js";
import { messageOf, Refusal } from "./refusal.js";

/** By file, then by rule. */
type Suppressions = Record<string, Record<string, { count?: number } | undefined> | undefined>;

const FILE_NAME = "eslint-suppressions.json";

/**
 * ESLint keeps the file in the folder that it is run from, and names files from there. That is most likely this
 * command's working folder, and otherwise that of the config.
 */
export function withSuppressions(files: Linted[], cwd: string, location: string | undefined): Linted[] {
  const given = location === undefined ? undefined : path.resolve(cwd, location);
  if (given !== undefined && !fs.existsSync(given))
    throw new Refusal(`No such file of suppressions: ${location ?? ""}`);
  const suppressionsIn = memo((root: string) => readSuppressions(given ?? path.join(root, FILE_NAME)));
  const here = fs.realpathSync(cwd);
  return files.map((linted) => {
    const { file, setup } = linted.target;
    const roots = setup.root === undefined || given !== undefined ? [here] : [here, setup.root];
    const allowed = firstOf(roots, (root) => suppressionsIn(root)[displayPath(root, file)]);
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

function readSuppressions(file: string): Suppressions {
  if (!fs.existsSync(file)) return {};
  try {
    const content: unknown = JSON.parse(decode(fs.readFileSync(file)).text);
    if (typeof content !== "object" || content === null) throw new Error("It does not hold an object.");
    return content as Suppressions;
  } catch (error) {
    throw new Refusal(`Cannot use ${file}: ${messageOf(error)}`);
  }
}
