import fs from "node:fs";
import path from "node:path";
import { RULE_PAGES } from "../package.js";

/** The page that ships with one of this plugin's rules, as Markdown that can stand alone. `url` is from the rule's `meta`. */
export function helpOf(url: string | undefined): string | undefined {
  const name = /^file:.*\/docs\/rules\/([a-z-]+\.md)$/.exec(url ?? "")?.[1];
  const page = name === undefined ? undefined : path.join(RULE_PAGES, name);
  if (page === undefined || !fs.existsSync(page)) return undefined;
  return (
    fs
      .readFileSync(page, "utf8")
      .replace(/^[^]*<!-- end auto-generated rule header -->/, "")
      // A link to another page of the manual leads nowhere from a report.
      .replace(/\[([^\]\n]+)\]\((?:[\w./-]+\.md(?:#[\w-]+)?|#[\w-]+)\)/g, "$1")
      .trim()
  );
}
