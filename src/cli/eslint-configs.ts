/** Reads what the project's own ESLint config says about this plugin, and nothing else from it. */
import fs from "node:fs";
import path from "node:path";
import { isDeepStrictEqual } from "node:util";
import type { ESLint, Linter } from "eslint";
import plugin from "../index.js";
import { lockTypesIn } from "../models/schema.js";
import { nearest } from "../models/spelling.js";
import { nearestFile } from "../projects/folders.js";
import { SOURCE_GLOB, sourceFilesUnder } from "../projects/source-files.js";
import { displayPath } from "../report/paths.js";
import { TOOL } from "../report/tool.js";
import { memo, once } from "../syntax/tables.js";
import { messageOf, Refusal } from "./refusal.js";

const CONFIG_NAMES = ["js", "mjs", "cjs", "ts", "mts", "cts"].map((extension) => `eslint.config.${extension}`);

type Levels = Record<string, Linter.RuleEntry>;

/** How to lint one file. */
export interface FileSetup {
  /** The name under which the project knows the plugin, and so the start of the ids in its disable comments. */
  namespace: string;
  /** By rule name, without the namespace. */
  rules: Levels;
  /** The only rules that may run, whatever a comment says. */
  picked: string[] | undefined;
  /** `settings["lock-discipline"]`. */
  settings: unknown;
  noInlineConfig: boolean;
  /** The folder of the file's ESLint config, if it has one. */
  root: string | undefined;
}

export interface Choice {
  /** Undefined when no rule is to run. */
  preset: "recommended" | "strict" | undefined;
  /** From `--rule`. */
  picked?: string[];
}

interface Options extends Choice {
  cwd: string;
  lookup: boolean;
  warn: (message: string) => void;
}

export function isOn(entry: Linter.RuleEntry | undefined): boolean {
  const [severity = "off"] = [entry].flat() as unknown[];
  return severity !== "off" && severity !== 0;
}

export class EslintConfigs {
  readonly #options: Options;
  readonly #unusable = new Set<string>();
  readonly #noConfig: Linter.Config = {};

  constructor(options: Options) {
    this.#options = options;
    for (const name of options.picked ?? []) requireRule(name);
  }

  /** "ignored" if the config ignores the file, and "unruled" if it gives this plugin's rules only to other files. */
  async setupOf(file: string): Promise<FileSetup | "ignored" | "unruled"> {
    const configFile = this.#options.lookup ? this.#configAbove(path.dirname(file)) : undefined;
    if (!configFile) return this.#setupFrom(this.#noConfig, undefined);
    const config = await this.#configOf(file, configFile);
    if (!config) return "ignored";
    if (!usesPlugin(config) && (await this.#adoptsPlugin(configFile))) return "unruled";
    return this.#setupFrom(config, path.dirname(configFile));
  }

  /** Whether a project between `top` and the file is ignored from outside, as fixtures and vendored code are. */
  async isInIgnoredProject(file: string, top: string): Promise<boolean> {
    const own = this.#options.lookup ? this.#configAbove(path.dirname(file)) : undefined;
    if (own === undefined || path.dirname(own).length <= top.length) return false;
    // From the outside in, so that the config of an ignored project is never run.
    return (await this.isInIgnoredProject(path.dirname(own), top)) || this.#isIgnoredProject(path.dirname(own));
  }

  /** Whether the config that is in force around the hidden file or folder `top` gives this file the rules. */
  async reachesInto(top: string, file: string): Promise<boolean> {
    const configFile = this.#options.lookup ? this.#configAbove(path.dirname(top)) : undefined;
    if (configFile === undefined || configFile !== this.#configAbove(path.dirname(file))) return false;
    return usesPlugin((await this.#configOf(file, configFile)) ?? {});
  }

  readonly #configAbove = memo((folder: string) => nearestFile(folder, CONFIG_NAMES));

  readonly #isIgnoredProject = memo(async (folder: string): Promise<boolean> => {
    const outer = this.#configAbove(path.dirname(folder));
    if (!outer) return false;
    for (const probe of ["any.ts", "any.js"]) if (await this.#configOf(path.join(folder, probe), outer)) return false;
    return true;
  });

  /** ESLint tells only what a config means for one file, and the plugin may come from a shared config. */
  readonly #adoptsPlugin = memo(async (configFile: string): Promise<boolean> => {
    for (const file of sourceFilesUnder(path.dirname(configFile)).files) {
      if (usesPlugin((await this.#configOf(file, configFile)) ?? {})) return true;
      if (this.#unusable.has(configFile)) break;
    }
    return false;
  });

  /** A config file as written, and widened to every source file, which tells "ignored" from "not mentioned". */
  readonly #readersOf = memo(async (configFile: string) => {
    const { ESLint } = await import("eslint");
    const options = { cwd: path.dirname(configFile), overrideConfigFile: configFile };
    return {
      exact: new ESLint(options),
      widened: new ESLint({ ...options, overrideConfig: { files: [SOURCE_GLOB] } }),
    };
  });

  async #configOf(file: string, configFile: string): Promise<Linter.Config | undefined> {
    if (this.#unusable.has(configFile)) return this.#noConfig;
    const { exact, widened } = await this.#readersOf(configFile);
    try {
      // Widening can give a file rules whose plugin it lacks. Such a file is then at least not ignored.
      return (await configFor(exact, file)) ?? (await configFor(widened, file).catch(() => this.#noConfig));
    } catch (error) {
      this.#giveUpOn(configFile, error);
      return this.#noConfig;
    }
  }

  /** A fresh clone's config does not load until its plugins are installed. That need not stop a first check. */
  #giveUpOn(configFile: string, error: unknown): void {
    const problem = `Cannot use ${displayPath(this.#options.cwd, configFile)}: ${messageOf(error).trim()}`;
    if (messageOf(error).includes(`"${TOOL.name}`) || fs.readFileSync(configFile, "utf8").includes(TOOL.name)) {
      throw new Refusal(`${problem}\nRepair it, or pass --no-config-lookup to check without it.`);
    }
    this.#options.warn(`${problem}\nIt does not mention this plugin, so the check goes on without it.`);
    this.#unusable.add(configFile);
  }

  /** With the defaults of the options filled in, as they are in a project's config. */
  readonly #recommended = once(async (): Promise<Levels> => {
    const { ESLint } = await import("eslint");
    const reader = new ESLint({
      cwd: this.#options.cwd,
      overrideConfigFile: true,
      overrideConfig: plugin.configs.recommended,
    });
    return rulesOf((await configFor(reader, "any.js")) ?? {}, TOOL.name);
  });

  async #setupFrom(config: Linter.Config, root: string | undefined): Promise<FileSetup> {
    const { preset, picked } = this.#options;
    const namespace = namespaceIn(config);
    let own = Object.entries(rulesOf(config, namespace));
    if (preset === "strict" && own.length > 0) {
      // What the project merely inherits from `recommended` is no choice of its own, and --strict raises it.
      const inherited = await this.#recommended();
      own = own.filter(([name, entry]) => !isDeepStrictEqual(entry, inherited[name]));
    }
    const rules = preset ? { ...rulesOf(plugin.configs[preset], TOOL.name), ...Object.fromEntries(own) } : {};
    const settings = config.settings?.[TOOL.name];
    // Throws on a wrong setting, which is no fault of the file that would meet it first.
    lockTypesIn(settings);
    return {
      namespace,
      // A rule that the project switches off for some files stays off there.
      rules: picked ? Object.fromEntries(picked.map((name) => [name, rules[name] ?? "error"])) : rules,
      picked,
      settings,
      noInlineConfig: config.linterOptions?.noInlineConfig ?? false,
      root,
    };
  }
}

function requireRule(name: string): void {
  const names = Object.keys(plugin.rules);
  if (names.includes(name)) return;
  const guess = nearest(name, names, 3);
  throw new Refusal(
    `"${name}" is not a rule. ${guess ? `Did you mean ${guess}?` : `Use one of: ${names.join(", ")}.`}`,
  );
}

function configFor(eslint: ESLint, file: string): Promise<Linter.Config | undefined> {
  return eslint.calculateConfigForFile(file) as Promise<Linter.Config | undefined>;
}

function namespaceIn(config: Linter.Config): string {
  const aliases = Object.entries(config.plugins ?? {}).filter(([, { meta }]) => meta?.name === plugin.meta.name);
  return aliases.find(([name]) => Object.keys(rulesOf(config, name)).length > 0)?.[0] ?? TOOL.name;
}

function usesPlugin(config: Linter.Config): boolean {
  return Object.values(rulesOf(config, namespaceIn(config))).some(isOn);
}

function rulesOf({ rules = {} }: Linter.Config, namespace: string): Levels {
  const prefix = `${namespace}/`;
  return Object.fromEntries(
    Object.entries(rules).flatMap(([id, entry]) =>
      entry !== undefined && id.startsWith(prefix) ? [[id.slice(prefix.length), entry]] : [],
    ),
  );
}
