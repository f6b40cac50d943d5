// What a function has stored in fields, and found out about them, at each of its instructions.
//
// The solver forgets a field at each call, since a leak must not rest on a field that other code may have changed. Here
// a field keeps its last value, because this knowledge only ever takes a report away: after `this.connected = true`, a
// callee that connects `if (!this.connected)` does not.
import type ts from "typescript";
import { Mask } from "../cfg/constants.js";
import { isAccess, receiverOf } from "../syntax/names.js";
import { type Call, Kind, unwrap } from "../syntax/nodes.js";
import { assignedValue } from "../syntax/scopes.js";
import { addsToCollection, mutatorOf } from "../syntax/uses.js";
import type { Graph, Instruction, Operand } from "../cfg/graph.js";
import { successorsOf } from "../cfg/reachability.js";
import { ANYTHING, keyOfValue, narrow, type Value } from "./values.js";

/** The declaration of a variable or a private member, or the name of a public one. Objects are not told apart. */
export type Field = ts.Node | string;

export interface Fact {
  value: Value;
  /** The test that found this out. Missing if the function stored the value itself. */
  test?: ts.Node | undefined;
  /** The fact is about the test's own result, such as that of `this.depth > 0`, and is keyed by the test. */
  isDerived?: boolean;
  /** The field is a collection, and the function has put something in it. */
  isAdded?: boolean;
  /** What the function stored, if that is the same on every path. */
  stored?: ts.Expression | undefined;
  /** What a test had found before the function stored this, as in `if (this.closed) return; this.closed = true`. */
  found?: Value | undefined;
}

export type Facts = ReadonlyMap<Field, Fact>;

export interface FieldEnvironment {
  fieldOf(node: ts.Node): Field | undefined;
  /** What is known when a call has ended. */
  leftBy(call: Call): Facts;
}

export interface FieldFlow {
  /** Before each instruction. None where it cannot be reached. */
  facts: (Facts | undefined)[];
  writes: { field: Field; node: ts.Node }[];
  /** What holds whenever the function returns. */
  leaves: Facts;
}

export const NO_FACTS: Facts = new Map();
/** What is put in a field that guards a set-up is taken to be the thing that was set up, as in `db = await open()`. */
const SOMETHING: Value = { mask: Mask.truthy };

function join(a: Facts, b: Facts): Facts {
  const both = new Map<Field, Fact>();
  for (const [field, one] of a) {
    const other = b.get(field);
    if (!other) continue;
    const value =
      keyOfValue(one.value) === keyOfValue(other.value) ? one.value : { mask: one.value.mask | other.value.mask };
    const test = other.test && one.test;
    const found = one.found && other.found && keyOfValue(one.found) === keyOfValue(other.found) ? one.found : undefined;
    const joined = { ...one, value, test, found, stored: one.stored === other.stored ? one.stored : undefined };
    if (!test || value.mask !== Mask.any || value.not) both.set(field, joined);
  }
  return both.size === a.size && [...both].every(([field, fact]) => isSameFact(fact, a.get(field))) ? a : both;
}

const isSameFact = (a: Fact, b: Fact | undefined): boolean =>
  !!b &&
  a.test === b.test &&
  a.stored === b.stored &&
  a.found === b.found &&
  keyOfValue(a.value) === keyOfValue(b.value);

const subjectOf = (operand: Operand): ts.Node | undefined =>
  operand.kind === "member" ? operand.node : operand.kind === "slot" ? operand.slot.declaration : undefined;

function writesOf(instruction: Instruction, env: FieldEnvironment): Facts {
  if (instruction.op === "store") {
    const { node, value } = instruction;
    const field = env.fieldOf(node);
    const isOwn = !isAccess(node) || node.expression.kind === Kind.ThisKeyword;
    const given = value.kind === "constant" ? { mask: value.mask, text: value.text } : isOwn ? SOMETHING : ANYTHING;
    if (field) return new Map([[field, { value: given, stored: isOwn ? assignedValue(node) : undefined }]]);
    const table = isAccess(node) ? env.fieldOf(unwrap(node.expression)) : undefined;
    return table ? new Map([[table, { value: SOMETHING }]]) : NO_FACTS;
  }
  if (instruction.op !== "call") return NO_FACTS;
  const receiver = receiverOf(instruction.node);
  const changed = receiver && mutatorOf(receiver) === instruction.node ? env.fieldOf(unwrap(receiver)) : undefined;
  const isAdded = !!changed && addsToCollection(instruction.node);
  return changed ? new Map([[changed, { value: SOMETHING, isAdded }]]) : env.leftBy(instruction.node);
}

function afterWrites(facts: Facts, writes: Facts): Facts {
  const after = new Map(facts);
  for (const [field, fact] of writes) {
    const old = facts.get(field);
    after.set(field, { ...fact, found: old?.test ? old.value : old?.found });
  }
  return after;
}

function afterTest(
  facts: Facts,
  { node, value, mask, text }: Extract<Instruction, { op: "test" }>,
  holds: boolean,
  env: FieldEnvironment,
): Facts {
  const subject = subjectOf(value);
  const field = subject && env.fieldOf(subject);
  if (!node) return facts;
  const known = facts.get(field ?? node);
  // What was stored may have been changed since, so a test that contradicts it starts afresh.
  const narrowed =
    (field && known && narrow(known.value, mask, text, holds)) || narrow(ANYTHING, mask, text, holds) || ANYTHING;
  return new Map(facts).set(field ?? node, {
    value: narrowed,
    test: field && known && !known.test ? undefined : node,
    isDerived: !field,
    stored: field ? known?.stored : undefined,
    found: known?.found,
  });
}

export function fieldFlowOf({ code }: Graph, env: FieldEnvironment): FieldFlow {
  const facts: (Facts | undefined)[] = [NO_FACTS];
  const stored = code.map((instruction) => writesOf(instruction, env));
  const stale = new Set([0]);
  const go = (pc: number, arriving: Facts): void => {
    const known = facts[pc];
    facts[pc] = known ? join(known, arriving) : arriving;
    if (facts[pc] !== known) stale.add(pc);
  };
  while (stale.size > 0) {
    for (const [pc, instruction] of code.entries()) {
      const before = facts[pc];
      if (!stale.delete(pc) || !before) continue;
      const { normal, thrown } = successorsOf(instruction, pc);
      const own = stored[pc] ?? NO_FACTS;
      const after = own.size > 0 ? afterWrites(before, own) : before;
      normal.forEach((next, at) =>
        go(next, instruction.op === "test" ? afterTest(before, instruction, at === 0, env) : after),
      );
      // A path that has thrown meets the others in each `finally` block, and would make it forget all that they know.
      if (thrown !== undefined && !isCleanUp(code, thrown)) go(thrown, before);
    }
  }
  const writes = code.flatMap((one, pc) =>
    "node" in one && one.node
      ? [...(stored[pc]?.keys() ?? [])].map((field) => ({ field, node: one.node as ts.Node }))
      : [],
  );
  const atReturn = facts[code.findIndex((one) => one.op === "exit" && !one.throws)] ?? NO_FACTS;
  const leaves = [...atReturn].flatMap(([field, { value, test, stored }]): [Field, Fact][] =>
    test ? [] : [[field, { value, stored }]],
  );
  return { facts, writes, leaves: new Map(leaves) };
}

function isCleanUp(code: readonly Instruction[], pc: number): boolean {
  const instruction = code[pc];
  return instruction?.op === "assign" && instruction.value.kind === "constant" && instruction.value.text === "route:1";
}
