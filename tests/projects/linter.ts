import fs from "node:fs";
import path from "node:path";
import parser from "@typescript-eslint/parser";
import { Linter } from "eslint";
import plugin from "../../src/index.js";

/** Lints files of a project with no typed linting, as one long-lived process. Gives "4 require-unlock" for each finding. */
export function linterIn(root: string, languageOptions: Linter.LanguageOptions = { parser }) {
  const linter = new Linter({ cwd: root });
  const config = { ...plugin.configs.recommended, files: ["**/*.{ts,js,vue,svelte}"], languageOptions };
  return (file: string, text = fs.readFileSync(path.join(root, file), "utf8")): string[] =>
    linter
      .verify(text, [config], path.join(root, file))
      .map(({ line, ruleId, message, messageId }) =>
        messageId === "noTypes" || !ruleId ? message : `${line} ${ruleId.replace("lock-discipline/", "")}`,
      );
}

/** `tally` takes the lock that `locked` holds for its job. */
export const VAULT = `import { Mutex } from "async-mutex";
const door = new Mutex();
export const locked = (job: () => Promise<number>) => door.runExclusive(job);
export const tally = () => locked(async () => 1);
`;

/** Waits for itself at line 2. */
export const auditOf = (vault: string): string =>
  `import { locked, tally } from "${vault}";\nexport const audit = () => locked(() => tally());\n`;
