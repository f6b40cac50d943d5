// The one definition of what may be written in a description of a lock type, for settings and for tags.
import { nearest } from "./spelling.js";
import type { Behaviour, Bound, LockType, Operation, Owner, Traits, Variant } from "./lock-type.js";

interface Field {
  expected: string;
  accepts: (value: unknown) => boolean;
}
export type Fields = Record<string, Field>;

const oneOf = (...values: string[]): Field => ({
  expected: `one of ${values.join(", ")}`,
  accepts: (value) => values.includes(value as string),
});
const flag: Field = { expected: "true or false", accepts: (value) => typeof value === "boolean" };
const text: Field = { expected: "a name", accepts: (value) => typeof value === "string" && value !== "" };
const position: Field = {
  expected: "a whole number from 0",
  accepts: (value) => Number.isInteger(value) && (value as number) >= 0,
};
const count: Field = { expected: "a whole number from 1", accepts: (value) => position.accepts(value) && value !== 0 };
const list: Field = { expected: "a list", accepts: Array.isArray };
const globs: Field = {
  expected: "a list of globs",
  accepts: (value) =>
    Array.isArray(value) && value.every((glob) => text.accepts(glob) && !/^!?(\.\/)?$/.test(glob as string)),
};
const names: Field = {
  expected: "a list of one or more names",
  accepts: (value) => Array.isArray(value) && value.length > 0 && value.every(text.accepts),
};
const record: Field = { expected: "an object", accepts: isRecord };
const optionPath: Field = {
  expected: 'a position and then property names, such as "0.pool.max"',
  accepts: (value) => typeof value === "string" && /^(\d+|last)(\.[^.]+)*$/.test(value),
};
const misuse = oneOf("ignored", "throws", "frees", "adds");

export const TRAIT_FIELDS: Record<keyof Traits, Field> = {
  counting: flag,
  capacity: count,
  bounds: list,
  unbounded: flag,
  unit: oneOf("slot", "connection", "resource", "advisory lock"),
  guard: flag,
  mustEnd: flag,
  signal: flag,
  reentrant: flag,
  reentrantOption: text,
  sharedReentrant: flag,
  external: flag,
  releaseAgain: misuse,
  releaseUnheld: misuse,
  releaseUnshared: misuse,
  releasesEarly: flag,
};

const BOUND_FIELDS: Record<keyof Bound, Field> = { at: optionPath, is: names, capacity: count };
const OWNER_FIELDS: Record<keyof Owner, Field> = { type: text, maker: text, setter: text, at: optionPath };

const BEHAVIOUR_FIELDS: Record<keyof Behaviour, Field> = {
  mode: oneOf("exclusive", "shared"),
  waits: oneOf("forever", "bounded", "never"),
  fails: oneOf("rejects", "empty"),
};

export const VARIANT_FIELDS: Record<keyof Variant, Field> = {
  ...BEHAVIOUR_FIELDS,
  argument: position,
  option: text,
  maker: flag,
  equals: {
    expected: "a string, number or boolean",
    accepts: (value) => /^(string|number|boolean)$/.test(typeof value),
  },
};

export const OPERATION_FIELDS: Record<keyof Operation, Field> = {
  ...BEHAVIOUR_FIELDS,
  does: oneOf(
    ...["acquire", "release", "section", "view", "wrap", "transfer"],
    ...["renew", "assert", "status", "wait", "watch", "cancel", "decorate"],
    ...["build", "make", "resize", "refill", "close", "nothing"],
  ),
  gives: oneOf("nothing", "releaser", "guard", "boolean", "token", "value", "handle"),
  at: { expected: "a property name or an index", accepts: (value) => text.accepts(value) || position.accepts(value) },
  sync: flag,
  blocks: flag,
  lock: { expected: `${position.expected}, or all`, accepts: (value) => value === "all" || position.accepts(value) },
  key: position,
  prefix: text,
  atomic: flag,
  weight: {
    expected: `${position.expected}, the name of an option, or all`,
    accepts: (value) => text.accepts(value) || position.accepts(value),
  },
  callback: position,
  manualArity: position,
  parameter: position,
  completion: position,
  worker: flag,
  result: record,
  withCallback: record,
  runs: record,
  except: names,
  unless: optionPath,
  once: flag,
  needsPromise: flag,
  when: list,
};

const TYPE_FIELDS: Record<keyof LockType, Field> = {
  ...TRAIT_FIELDS,
  package: text,
  file: text,
  before: {
    expected: 'a version, such as "0.4.0"',
    accepts: (value) => typeof value === "string" && /^\d+(\.\d+){0,2}$/.test(value),
  },
  global: flag,
  generated: flag,
  singleton: text,
  partOf: record,
  ambient: names,
  types: names,
  methods: record,
};

function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** What is wrong with `value`, in words that name the field. `prefix` is put before each field's name. */
export function problemIn(value: unknown, fields: Fields, required: string[], prefix = ""): string | undefined {
  if (!isRecord(value)) return `${prefix.slice(0, -1)} must be an object`;
  for (const [name, given] of Object.entries(value)) {
    const field = Object.hasOwn(fields, name) ? fields[name] : undefined;
    if (!field) {
      const guess = nearest(name, Object.keys(fields), 2);
      return `${prefix}${name} is unknown; ${guess ? `did you mean ${guess}?` : `use ${Object.keys(fields).join(", ")}`}`;
    }
    if (given !== undefined && !field.accepts(given)) return `${prefix}${name} must be ${field.expected}`;
  }
  const missing = required.find((name) => value[name] === undefined);
  return missing && `${prefix}${missing} is missing`;
}

export function problemInVariant(value: unknown, prefix = ""): string | undefined {
  const isTriggered = isRecord(value) && value.argument !== undefined;
  return problemIn(value, VARIANT_FIELDS, isTriggered ? [] : ["option"], prefix);
}

function check(problem: string | undefined): void {
  if (problem !== undefined) throw new Error(`Invalid ESLint setting: ${problem}`);
}

const NEEDED: Record<string, string[]> = { build: ["runs"], make: ["result"] };

function checkOperation(operation: Operation, prefix: string): void {
  check(problemIn(operation, OPERATION_FIELDS, ["does"], prefix));
  check(problemIn(operation, OPERATION_FIELDS, NEEDED[operation.does] ?? [], prefix));
  operation.when?.forEach((variant, at) => check(problemInVariant(variant, `${prefix}when[${at}].`)));
  for (const name of ["result", "withCallback"] as const)
    if (operation[name]) checkOperation(operation[name], `${prefix}${name}.`);
  for (const [name, run] of Object.entries(operation.runs ?? {})) checkOperation(run, `${prefix}runs.${name}.`);
}

/** The lock types in `settings["lock-discipline"]`. Throws an error that names the first wrong setting. */
export function lockTypesIn(settings: unknown): LockType[] {
  if (settings === undefined) return [];
  const root = 'settings["lock-discipline"].';
  check(problemIn(settings, { locks: list, testFiles: globs }, [], root));
  const types = (settings as { locks?: LockType[] }).locks ?? [];
  types.forEach((type, index) => {
    const prefix = `${root}locks[${index}].`;
    check(problemIn(type, TYPE_FIELDS, ["types", "methods"], prefix));
    type.bounds?.forEach((bound, at) => check(problemIn(bound, BOUND_FIELDS, ["at"], `${prefix}bounds[${at}].`)));
    if (type.partOf) check(problemIn(type.partOf, OWNER_FIELDS, ["type"], `${prefix}partOf.`));
    for (const [name, operation] of Object.entries(type.methods))
      checkOperation(operation, `${prefix}methods.${name}.`);
  });
  return types;
}
