import path from "node:path";
import { parseArgs } from "node:util";
import { messageOf, Refusal } from "./refusal.js";

export const HELP = `Finds leaked locks, deadlocks and unguarded state in async JavaScript and TypeScript.

Usage
  lock-discipline [check] [path...] [options]   Report lock bugs
  lock-discipline graph [path...] [options]     Draw the lock order

A path is a folder, a source file or a tsconfig file. The default is the current folder.

Options of check
  --strict              Use the strict rules in place of the recommended ones
  --rule <name>         Run only this rule. May be repeated
  --fix                 Apply the fixes that change no behaviour
  --quiet               Report errors only
  --list-unknown        List the calls that look like locking and were not understood
  --max-warnings <n>    Exit with 1 if there are more than n warnings
  --suppressions-location <file>
                        Read ESLint's bulk suppressions from this file
  -f, --format <name>   pretty (default), json, sarif, rdjson or github

Options of graph
  -f, --format <name>   mermaid (default), dot, json or html

Options of both
  -o, --output <file>   Write to a file. Its extension picks the default format
  --ignore-pattern <glob>
                        Leave out these files. May be repeated
  --no-config-lookup    Ignore the project's eslint.config.* files
  -h, --help            Show this help
  -v, --version         Show the version

Exit codes
  0   No errors were found, or the graph was drawn
  1   There are errors, or too many warnings
  2   The command could not run
`;

const COMMANDS = ["check", "graph", "help"] as const;
const CHECK_OPTIONS = [
  "strict",
  "rule",
  "fix",
  "quiet",
  "list-unknown",
  "max-warnings",
  "suppressions-location",
] as const;
const CHECK_FORMATS = ["pretty", "json", "sarif", "rdjson", "github"] as const;
const GRAPH_FORMATS = ["mermaid", "dot", "json", "html"] as const;
const EXTENSION_ALIASES: Record<string, string> = { gv: "dot", htm: "html" };

const OPTIONS = {
  strict: { type: "boolean" },
  rule: { type: "string", multiple: true },
  "suppressions-location": { type: "string" },
  fix: { type: "boolean" },
  quiet: { type: "boolean" },
  "list-unknown": { type: "boolean" },
  "ignore-pattern": { type: "string", multiple: true },
  "max-warnings": { type: "string" },
  format: { type: "string", short: "f" },
  output: { type: "string", short: "o" },
  "no-config-lookup": { type: "boolean" },
  help: { type: "boolean", short: "h" },
  version: { type: "boolean", short: "v" },
} as const;

export interface Scope {
  paths: string[];
  ignorePatterns: string[];
  configLookup: boolean;
  output: string | undefined;
}

export interface CheckRequest extends Scope {
  command: "check";
  format: (typeof CHECK_FORMATS)[number];
  strict: boolean;
  /** Without the plugin's prefix. Undefined for all that the config has. */
  rules: string[] | undefined;
  suppressions: string | undefined;
  fix: boolean;
  quiet: boolean;
  listUnknown: boolean;
  maxWarnings: number;
}

export interface GraphRequest extends Scope {
  command: "graph";
  format: (typeof GRAPH_FORMATS)[number];
}

export type Request = CheckRequest | GraphRequest | { command: "help" } | { command: "version" };

export function parseArguments(args: string[]): Request {
  const { values, positionals } = split(args);
  const { command, paths } = commandIn(positionals);
  if (values.help || command === "help") return { command: "help" };
  if (values.version) return { command: "version" };
  if (paths.includes("")) throw misuse("A path is empty.");
  if (values.output === "") throw misuse("--output needs a file name.");

  const { format, output, strict = false, fix = false, quiet = false, "ignore-pattern": ignorePatterns = [] } = values;
  const scope = {
    paths: paths.length > 0 ? paths : ["."],
    ignorePatterns,
    configLookup: !values["no-config-lookup"],
    output,
  };
  if (command === "check") {
    const maxWarnings = warningLimit(values["max-warnings"]);
    const rules = values.rule?.flatMap((names) => names.split(",")).map((name) => name.trim().replace(/.*\//, ""));
    const suppressions = values["suppressions-location"];
    return {
      command,
      ...scope,
      rules,
      suppressions,
      format: pickFormat(CHECK_FORMATS, format, output),
      strict,
      fix,
      quiet,
      listUnknown: !!values["list-unknown"],
      maxWarnings,
    };
  }
  const foreign = CHECK_OPTIONS.find((name) => name in values);
  if (foreign) throw misuse(`--${foreign} is an option of check, not of graph.`);
  return { command, ...scope, format: pickFormat(GRAPH_FORMATS, format, output) };
}

/** Whether there is anything but options and a command. */
export function namesPath(args: string[]): boolean {
  return commandIn(parseArgs({ args, options: OPTIONS, strict: false }).positionals).paths.length > 0;
}

function commandIn(positionals: string[]): { command: (typeof COMMANDS)[number]; paths: string[] } {
  const command = COMMANDS.find((name) => name === positionals[0]);
  return command ? { command, paths: positionals.slice(1) } : { command: "check", paths: positionals };
}

function split(args: string[]) {
  try {
    return parseArgs({ args, options: OPTIONS, allowPositionals: true });
  } catch (error) {
    throw misuse(messageOf(error).replace(/ To specify a positional argument.*/s, ""));
  }
}

function pickFormat<F extends string>(formats: readonly [F, ...F[]], asked: string | undefined, output = ""): F {
  const extension = path.extname(output).slice(1).toLowerCase();
  const wanted = asked ?? EXTENSION_ALIASES[extension] ?? extension;
  const format = formats.find((name) => name === wanted);
  if (asked !== undefined && !format) throw misuse(`"${asked}" is not a format. Use one of: ${formats.join(", ")}.`);
  return format ?? formats[0];
}

function warningLimit(text: string | undefined): number {
  // As in ESLint, -1 means no limit.
  if (text === undefined || text === "-1") return Infinity;
  if (!/^\d+$/.test(text)) throw misuse(`--max-warnings needs a whole number, not "${text}".`);
  return Number(text);
}

function misuse(problem: string): Refusal {
  return new Refusal(`${problem}\nRun "lock-discipline --help" for the usage.`);
}
