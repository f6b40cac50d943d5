// Everything that users' code, configs and scripts can depend on, as lists of names.
import fs from "node:fs";
import manifest from "../../package.json" with { type: "json" };
import { HELP, parseArguments } from "../../src/cli/arguments.js";
import plugin from "../../src/index.js";
import { type Fields, lockTypesIn, OPERATION_FIELDS, TRAIT_FIELDS, VARIANT_FIELDS } from "../../src/models/schema.js";
import { declarationsIn } from "./declarations.js";

export type Surface = Record<string, string[]>;

export const RECORD = new URL("record.json", import.meta.url);

const TAGS = "src/models/tag-syntax.ts";
const ARGUMENTS = "src/cli/arguments.ts";

/** The path to each value in nested objects. A position in a list is no promise, and neither is a description. */
function leavesOf(value: unknown, prefix: string): string[] {
  if (Array.isArray(value)) return value.flatMap((item) => leavesOf(item, prefix));
  if (typeof value !== "object" || value === null) return [`${prefix} = ${String(value)}`];
  return Object.entries(value).flatMap(([key, inner]) =>
    key === "description" ? [] : leavesOf(inner, `${prefix}.${key}`),
  );
}

function fieldsOf(fields: Fields, prefix: string): string[] {
  return Object.entries(fields).flatMap(([name, { expected }]) => {
    const values = /^one of (.*)/.exec(expected)?.[1]?.split(", ") ?? [];
    return [`${prefix}.${name}`, ...values.map((value) => `${prefix}.${name} = ${value}`)];
  });
}

function refusalOf(attempt: () => unknown): string {
  try {
    attempt();
    return "";
  } catch (error) {
    return String(error);
  }
}

/** Where a setting is unknown, the error lists the known ones. */
function settingsBeside(settings: object, prefix: string): string[] {
  const names = /; use (.*)/.exec(refusalOf(() => lockTypesIn(settings)))?.[1]?.split(", ") ?? [];
  return names.map((name) => prefix + name);
}

function flags(): string[] {
  const documented = HELP.match(/(?<=\s)--?[a-z][a-z-]*/g) ?? [];
  return documented.filter((flag) => !refusalOf(() => parseArguments(["check", flag])).includes("Unknown option"));
}

export function currentSurface(): Surface {
  const entries = Object.entries(manifest.exports).flatMap(([entry, target]) => {
    if (typeof target === "string") return [];
    const built = "import" in target ? target.import.default : target.default;
    return { entry, source: built.replace(/^\.\/dist\/(.*)\.js$/, "$1.ts") };
  });
  const declared = declarationsIn([...entries.map(({ source }) => source), TAGS, ARGUMENTS]);
  const commands = { check: "CheckRequest", graph: "GraphRequest" };
  return {
    entries: Object.keys(manifest.exports),
    formatters: manifest.files.filter(
      (file) => file.endsWith(".js") && fs.existsSync(new URL(`../../${file}`, RECORD)),
    ),
    ...Object.fromEntries(entries.map(({ entry, source }) => [`exports of ${entry}`, declared.exported(source)])),
    rules: Object.keys(plugin.rules),
    "rule options": Object.entries(plugin.rules).flatMap(([name, { meta }]) => [
      ...leavesOf(meta?.schema ?? [], name),
      ...leavesOf(meta?.defaultOptions ?? [], `${name} default`),
    ]),
    configs: Object.entries(plugin.configs).flatMap(([name, { rules = {} }]) => [
      name,
      ...Object.keys(rules).map((rule) => `${name}: ${rule}`),
    ]),
    "annotation tags": declared.choices(TAGS, "TagName").map((name) => `@${name}`),
    settings: [
      ...settingsBeside({ "no such setting": 1 }, ""),
      ...settingsBeside({ locks: [{ "no such setting": 1 }] }, "locks."),
      ...fieldsOf(TRAIT_FIELDS, "locks"),
      ...fieldsOf(OPERATION_FIELDS, "locks.methods"),
      ...fieldsOf(VARIANT_FIELDS, "locks.methods.when"),
    ],
    commands: [
      ...Object.keys(manifest.bin),
      ...Object.entries(commands).flatMap(([command, request]) =>
        declared.choices(ARGUMENTS, request, "format").map((format) => `${command} --format ${format}`),
      ),
    ],
    flags: flags(),
    "error codes": declared.choices("src/runtime/index.ts", "LockErrorCode"),
  };
}

export function recordedSurface(): Surface {
  return JSON.parse(fs.readFileSync(RECORD, "utf8")) as Surface;
}

/** What `surface` has and `other` lacks. */
export function missingFrom(other: Surface, surface: Surface): string[] {
  return Object.entries(surface).flatMap(([part, names]) =>
    [...new Set(names)].filter((name) => !other[part]?.includes(name)).map((name) => `${part}: ${name}`),
  );
}
