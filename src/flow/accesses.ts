// The tests, writes and waits that a function's instructions make on state that outlives its call.
import ts from "../typescript.cjs";
import { constantOf, Mask } from "../cfg/constants.js";
import { valuesOf } from "../resolve/definitions.js";
import { isAccess, lastName, methodName, receiverOf } from "../syntax/names.js";
import {
  argumentsOf,
  type Body,
  bodyAround,
  type Call,
  contains,
  idOf,
  isAssignment,
  isCall,
  Kind,
  rootOf,
  unwrap,
  walk,
} from "../syntax/nodes.js";
import { assignedValue, isReference, localDeclaration, writerOf } from "../syntax/scopes.js";
import { cached, firstOf } from "../syntax/tables.js";
import { addsToCollection, isLogical, removesFromCollection } from "../syntax/uses.js";
import type { Instruction } from "../cfg/graph.js";
import { graphOf } from "../cfg/lower.js";
import { ANYTHING, narrow, type Value } from "./values.js";

const MAX_ALIASES = 4;

/** A key for a field or an outer variable, seen through local names. All entries of one table have one key. */
export function cellOf(expression: ts.Node | undefined, hops = 0): string | undefined {
  const node = expression && ts.isExpression(expression) ? unwrap(expression) : undefined;
  if (!node || hops > MAX_ALIASES) return undefined;
  if (node.kind === Kind.ThisKeyword) return "this";
  if (ts.isIdentifier(node)) {
    const declaration = localDeclaration(node);
    if (!declaration || !(ts.isVariableDeclaration(declaration) || ts.isClassLike(declaration))) return undefined;
    const isOwn = contains(rootOf(bodyAround(node)), declaration) && !ts.isSourceFile(bodyAround(declaration));
    return isOwn ? firstOf(valuesOf(declaration), (value) => cellOf(value, hops + 1)) : `v${idOf(declaration)}`;
  }
  if (isLogical(node) || isAssignment(node)) return cellOf(node.left, hops);
  const isLookUp = isCall(node) && (methodName(node) === "get" || methodName(node) === "has");
  const base = isLookUp ? cellOf(receiverOf(node), hops) : isAccess(node) ? cellOf(node.expression, hops) : undefined;
  return base && (isLookUp || lastName(node) === undefined ? `${base}[]` : `${base}.${lastName(node) ?? ""}`);
}

export interface Write {
  cell: string;
  /** The assignment or call. */
  node: ts.Node;
  /** The field, variable or collection that it changes. */
  target: ts.Expression;
  value: Value;
  /** The value is a constant, or the presence of a key. */
  isExact: boolean;
}

export interface Test {
  node: ts.Node;
  instruction: Extract<Instruction, { op: "test" }>;
  /** The cell whose value is tested as it is. */
  cell: string | undefined;
  /** All the cells that it reads. */
  cells: string[];
  /** What the tested value is on each branch. */
  yes: Value;
  no: Value;
}

export interface Accesses {
  writes: Write[];
  tests: Test[];
  waits: { node: ts.AwaitExpression; cell: string | undefined }[];
}

function valueOf(given: ts.Expression | undefined): Pick<Write, "value" | "isExact"> {
  const constant = given && constantOf(given);
  return { value: constant ?? (given ? { mask: Mask.thing } : ANYTHING), isExact: !!constant };
}

/** Whether a written value is one that a test takes for "set". */
export const isOn = ({ mask }: Value): boolean => (mask & Mask.truthy) !== 0 && mask !== Mask.any;

function storeTo(target: ts.Expression): Write | undefined {
  const writer = writerOf(target);
  const cell = writer && cellOf(target);
  if (!cell) return undefined;
  const stored = ts.isDeleteExpression(writer)
    ? { value: { mask: Mask.undefined }, isExact: true }
    : valueOf(assignedValue(target));
  return { cell, node: writer, target, ...stored };
}

/** What an assignment, or a call that adds to a collection or removes from it, writes. */
export function writeBy(node: ts.BinaryExpression | Call): Write | undefined {
  if (!isCall(node)) return storeTo(unwrap(node.left));
  const target = addsToCollection(node) || removesFromCollection(node) ? receiverOf(node) : undefined;
  const table = cellOf(target);
  if (!target || !table || table === "this") return undefined;
  const stored =
    methodName(node) === "set"
      ? valueOf(argumentsOf(node)[1])
      : { value: { mask: addsToCollection(node) ? Mask.true : Mask.undefined }, isExact: true };
  return { cell: `${table}[]`, node, target, ...stored };
}

function writeAt(instruction: Instruction): Write | undefined {
  if (instruction.op === "call") return writeBy(instruction.node);
  return instruction.op === "store" && ts.isExpression(instruction.node) ? storeTo(instruction.node) : undefined;
}

function testAt(instruction: Instruction): Test | undefined {
  if (instruction.op !== "test" || !instruction.node) return undefined;
  const { node, mask, text } = instruction;
  const cells: string[] = [];
  walk(
    node,
    (part) =>
      void cells.push(
        ...[isAccess(part) || isReference(part) || isCall(part) ? cellOf(part) : undefined].filter(
          (one) => one !== undefined,
        ),
      ),
  );
  const isComparison = ts.isBinaryExpression(node) && !isAssignment(node);
  const subject = isComparison ? (constantOf(node.right) ? node.left : constantOf(node.left) && node.right) : node;
  const isBound =
    isComparison &&
    instruction.value.kind === "slot" &&
    !instruction.value.slot.declaration &&
    instruction.value.slot.depends.length > 0;
  const [yes = ANYTHING, no = ANYTHING] = [true, false].map((holds) => narrow(ANYTHING, mask, text, holds));
  return { node, instruction, cell: isBound ? undefined : cellOf(subject), cells, yes, no };
}

export const accessesOf = cached((body: Body): Accesses => {
  const { code } = graphOf(body);
  return {
    writes: code.flatMap((one) => writeAt(one) ?? []),
    tests: code.flatMap((one) => testAt(one) ?? []),
    waits: code.flatMap((one) =>
      one.op === "await" && ts.isAwaitExpression(one.node) ? { node: one.node, cell: cellOf(one.node.expression) } : [],
    ),
  };
});
