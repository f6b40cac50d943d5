// The one definition of what may be written in a description of a lock type, for settings and for tags.
import { nearest } from "./spelling.js";
import type { Behaviour, LockType, Operation, Traits, Variant } from "./lock-type.js";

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
const misuse = oneOf("ignored", "throws", "frees", "adds");

export const TRAIT_FIELDS: Record<keyof Traits, Field> = {
  counting: flag,
  capacity: count,
  guard: flag,
  signal: flag,
  reentrant: flag,
  reentrantOption: text,
  sharedReentrant: flag,
  external: flag,
  releaseAgain: misuse,
  releaseUnheld: misuse,
};

const BEHAVIOUR_FIELDS: Record<keyof Behaviour, Field> = {
  mode: oneOf("exclusive", "shared"),
  waits: oneOf("forever", "bounded", "never"),
  fails: oneOf("rejects", "empty"),
};

export const VARIANT_FIELDS: Record<keyof Variant, Field> = {
  ...BEHAVIOUR_FIELDS,
  argument: position,
  option: text,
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
  ),
  gives: oneOf("nothing", "releaser", "guard", "boolean", "token", "value"),
  at: { expected: "a property name or an index", accepts: (value) => text.accepts(value) || position.accepts(value) },
  sync: flag,
  blocks: flag,
  lock: { expected: `${position.expected}, or all`, accepts: (value) => value === "all" || position.accepts(value) },
  key: position,
  atomic: flag,
  weight: {
    expected: `${position.expected}, the name of an option, or all`,
    accepts: (value) => text.accepts(value) || position.accepts(value),
  },
  callback: position,
  manualArity: position,
  needsPromise: flag,
  when: list,
};

const TYPE_FIELDS: Record<keyof LockType, Field> = {
  ...TRAIT_FIELDS,
  package: text,
  file: text,
  types: {
    expected: "a list of one or more names",
    accepts: (value) => Array.isArray(value) && value.length > 0 && value.every(text.accepts),
  },
  methods: { expected: "an object", accepts: isRecord },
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

/** The lock types in `settings["lock-discipline"]`. Throws an error that names the first wrong setting. */
export function lockTypesIn(settings: unknown): LockType[] {
  if (settings === undefined) return [];
  const root = 'settings["lock-discipline"].';
  check(problemIn(settings, { locks: list, testFiles: globs }, [], root));
  const types = (settings as { locks?: LockType[] }).locks ?? [];
  types.forEach((type, index) => {
    const prefix = `${root}locks[${index}].`;
    check(problemIn(type, TYPE_FIELDS, ["types", "methods"], prefix));
    for (const [name, operation] of Object.entries(type.methods)) {
      check(problemIn(operation, OPERATION_FIELDS, ["does"], `${prefix}methods.${name}.`));
      operation.when?.forEach((variant, at) =>
        check(problemInVariant(variant, `${prefix}methods.${name}.when[${at}].`)),
      );
    }
  });
  return types;
}
