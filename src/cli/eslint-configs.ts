/** Reads what the project's own ESLint config says about this plugin, and nothing else from it. */
import fs from "node:fs";
import path from "node:path";
import { isDeepStrictEqual } from "node:util";
import { ESLint, type Linter } from "eslint";
import { lockTypesIn } from "../models/schema.js";
import { displayPath } from "../report/paths.js";
import { TOOL } from "../report/tool.js";
import { fileIn, nearestFile } from "./folders.js";
import { PLUGIN, type Preset, PRESETS } from "./plugin.js";
import { messageOf, Refusal } from "./refusal.js";
import { SOURCE_GLOB } from "./source-files.js";

const CONFIG_NAMES = ["js", "mjs", "cjs", "ts", "mts", "cts"].map((extension) => `eslint.config.${extension}`);

/** How to lint one file. */
export interface FileSetup {
  /** The name under which the project knows the plugin, and so the start of the ids in its disable comments. */
  namespace: string;
  /** By rule name, without the namespace. */
  rules: Record<string, Linter.RuleEntry>;
  settings: Record<string, unknown>;
  noInlineConfig: boolean;
  /** Where the project runs ESLint from. Absent with `--no-config-lookup`. */
  root: string | undefined;
}

interface Options {
  cwd: string;
  /** Undefined when no rule is to run. */
  preset: Preset | undefined;
  lookup: boolean;
  warn: (message: string) => void;
}

/** A config file as written, and widened to every source file, which tells "ignored" from "not mentioned". */
interface Readers {
  exact: ESLint;
  widened: ESLint;
}

export class EslintConfigs {
  readonly #options: Options;
  readonly #readers = new Map<string, Readers>();
  readonly #unusable = new Set<string>();
  #recommended: Promise<Linter.Config | undefined> | undefined;

  constructor(options: Options) {
    this.#options = options;
  }

  /** Undefined if the project ignores the file. */
  async setupOf(file: string): Promise<FileSetup | undefined> {
    const { cwd, lookup } = this.#options;
    const configFile = lookup ? nearestFile(path.dirname(file), CONFIG_NAMES) : undefined;
    if (!configFile) return this.#setupFrom({}, lookup ? cwd : undefined);
    const config = await this.#configOf(file, configFile);
    return config && this.#setupFrom(config, path.dirname(configFile));
  }

  /** Whether a folder with a config of its own is ignored from outside, as fixtures and vendored code are. */
  async ignoresProject(folder: string): Promise<boolean> {
    if (!this.#options.lookup || !fileIn(folder, CONFIG_NAMES)) return false;
    const outer = nearestFile(path.dirname(folder), CONFIG_NAMES);
    if (!outer) return false;
    for (const probe of ["any.ts", "any.js"]) if (await this.#configOf(path.join(folder, probe), outer)) return false;
    return true;
  }

  async #configOf(file: string, configFile: string): Promise<Linter.Config | undefined> {
    if (this.#unusable.has(configFile)) return {};
    const readers = this.#readers.get(configFile) ?? readersOf(configFile);
    this.#readers.set(configFile, readers);
    try {
      // Widening can give a file rules whose plugin it lacks. Such a file is then at least not ignored.
      return (await configFor(readers.exact, file)) ?? (await configFor(readers.widened, file).catch(() => ({})));
    } catch (error) {
      this.#giveUpOn(configFile, error);
      return {};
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

  async #setupFrom(config: Linter.Config, root: string | undefined): Promise<FileSetup> {
    const { preset, cwd } = this.#options;
    const aliases = Object.entries(config.plugins ?? {}).filter(
      ([, plugin]) => plugin.meta?.name === PLUGIN.meta?.name,
    );
    const namespace = aliases.find(([name]) => Object.keys(rulesOf(config, name)).length > 0)?.[0] ?? TOOL.name;
    let own = Object.entries(rulesOf(config, namespace));
    if (preset === "strict" && own.length > 0) {
      // What the project merely inherits from `recommended` is no choice of its own, and --strict raises it.
      const reader = (): ESLint => new ESLint({ cwd, overrideConfigFile: true, overrideConfig: PRESETS.recommended });
      this.#recommended ??= configFor(reader(), "any.js");
      const inherited = rulesOf((await this.#recommended) ?? {}, TOOL.name);
      own = own.filter(([name, entry]) => !isDeepStrictEqual(entry, inherited[name]));
    }
    const settings = config.settings?.[TOOL.name];
    // Throws on a wrong setting, which is no fault of the file that would meet it first.
    lockTypesIn(settings);
    return {
      namespace,
      rules: preset ? { ...rulesOf(PRESETS[preset], TOOL.name), ...Object.fromEntries(own) } : {},
      settings: settings === undefined ? {} : { [TOOL.name]: settings },
      noInlineConfig: config.linterOptions?.noInlineConfig ?? false,
      root,
    };
  }
}

function readersOf(configFile: string): Readers {
  const options = { cwd: path.dirname(configFile), overrideConfigFile: configFile };
  return {
    exact: new ESLint(options),
    widened: new ESLint({ ...options, overrideConfig: { files: [SOURCE_GLOB] } }),
  };
}

function configFor(eslint: ESLint, file: string): Promise<Linter.Config | undefined> {
  return eslint.calculateConfigForFile(file) as Promise<Linter.Config | undefined>;
}

function rulesOf({ rules = {} }: Linter.Config, namespace: string): Record<string, Linter.RuleEntry> {
  const prefix = `${namespace}/`;
  return Object.fromEntries(
    Object.entries(rules).flatMap(([id, entry]) =>
      entry !== undefined && id.startsWith(prefix) ? [[id.slice(prefix.length), entry]] : [],
    ),
  );
}
