import type { ESLint, Linter, Rule } from "eslint";
import { rules } from "../rules/index.js";
import { NAME, VERSION } from "./package.js";

export type { LockType, Operation, Traits, Variant } from "./models/lock-type.js";
export type RuleName = keyof typeof rules;

export interface Plugin extends ESLint.Plugin {
  meta: { name: string; version: string; namespace: string };
  rules: Record<RuleName, Rule.RuleModule>;
  configs: Record<"recommended" | "strict" | "all", Linter.Config>;
}

type Levels = Partial<Record<RuleName, Linter.RuleEntry>>;

const recommended: Levels = {
  "require-unlock": "error",
  "no-unmatched-unlock": "error",
  "no-unguarded-access": "error",
  "consistent-lock-order": "error",
  "no-await-in-lock": ["warn", { mode: "unbounded" }],
  "no-double-lock": "error",
  "no-unchecked-lock": "error",
  "no-escape-from-lock": "error",
  "no-ineffective-lock": "error",
  "valid-annotations": "error",
  "no-nested-permit": "warn",
  "no-broken-lock": "warn",
  "no-flag-lock": "warn",
  "no-skipped-code": "warn",
};

const strict: Levels = {
  ...recommended,
  "no-await-in-lock": ["error", { mode: "all" }],
  "consistent-guards": "error",
  "no-stale-read": "error",
  "no-broken-lock": "error",
  "no-flag-lock": "error",
  "no-nested-permit": "error",
};

const all: Levels = {
  ...strict,
  ...Object.fromEntries(Object.keys(rules).flatMap((name) => (name in strict ? [] : [[name, "error"] as const]))),
};

const plugin = {
  meta: { name: NAME, version: VERSION, namespace: "lock-discipline" },
  rules,
} as Plugin;

function configOf(name: string, levels: Levels): Linter.Config {
  const entries = Object.entries(levels).map(([rule, level]) => [`lock-discipline/${rule}`, level] as const);
  return {
    name: `lock-discipline/${name}`,
    plugins: { "lock-discipline": plugin },
    rules: Object.fromEntries(entries),
  };
}

plugin.configs = {
  recommended: configOf("recommended", recommended),
  strict: configOf("strict", strict),
  all: configOf("all", all),
};

export default plugin;
// Makes `require()` give the plugin itself. TypeScript before 5.6 cannot read the name in a declaration file.
/** @internal */
export { plugin as "module.exports" };
