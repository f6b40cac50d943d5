// A function as a list of instructions. It comes from syntax alone, so it lasts as long as its file is unchanged.
import type ts from "typescript";
import type { Body, Call, Fn } from "../syntax/nodes.js";

/** Something that has a value: a variable, a temporary, a field such as `this.closed`, or a test such as `n > 0`. */
export interface Slot {
  id: number;
  declaration: ts.Node | undefined;
  /** Other code can change it during a call or a suspension. */
  soft: boolean;
  /** The variables and field names that it is computed from. */
  depends: (ts.Node | string)[];
  /** The first and last instructions at which its value matters. */
  first: number;
  last: number;
  captured: boolean;
  stored: boolean;
  tests: ts.Node[];
  /** The declaration or expression that gives it its value, if that may come from a caller. */
  source: ts.Node | undefined;
  /** Where a caller gives its value. Only a graph that has been through `withInputs` has this. */
  input?: Input | undefined;
}

export interface Input {
  index: number;
  /** The fields that lead from the argument to the value. */
  path: readonly string[];
  fallback?: ts.Expression | undefined;
}

/** The sides of an `===` between a variable and something that its function had from the start. */
export interface Comparison {
  own: Operand;
  given: Operand;
}

export type Operand =
  | { kind: "unknown" }
  | { kind: "constant"; mask: number; text?: string }
  | { kind: "slot"; slot: Slot; compares?: Comparison }
  | { kind: "member"; base: Operand; name: string | undefined; node?: ts.Expression; slot?: Slot | undefined }
  | { kind: "record"; fields: [string, Operand][] }
  | { kind: "closure"; fn: Fn };

export interface Label {
  pc: number;
}

/** How a path left the ordinary order of statements. */
export interface Cause {
  how: "return" | "throw" | "reject" | "break" | "continue" | "abandon";
  node: ts.Node;
}

export interface CallInstruction {
  op: "call";
  node: Call;
  callee: Operand;
  receiver: Operand;
  args: Operand[];
  slot: Slot;
  onThrow: Label;
}

export type Instruction =
  | { op: "point" }
  | { op: "assign"; slot: Slot; value: Operand }
  /** The value goes where it outlives this call: a field, an element, an outer variable. */
  | { op: "store"; node: ts.Node; value: Operand; slot: Slot | undefined; changes: ts.Node | string | undefined }
  | CallInstruction
  | { op: "await"; node: ts.Node; value: Operand; slot: Slot; onThrow: Label }
  | { op: "yield"; node: ts.Node; value: Operand; onAbandon: Label; onThrow: Label }
  /** Goes to `yes` if the value is in `mask`, or is the constant `text`. */
  | {
      op: "test";
      node: ts.Node | undefined;
      value: Operand;
      mask: number;
      text?: string | undefined;
      yes: Label;
      no: Label;
    }
  | { op: "jump"; to: Label; cause?: Cause }
  /** Leaves a `finally` block by the way that `slot` says it was entered. */
  | { op: "resume"; slot: Slot; targets: Label[] }
  /** `onThrow` is for `await using`. */
  | { op: "dispose"; node: ts.Node; value: Operand; onThrow: Label | undefined }
  /** A loop ends a turn, and with it the values of these variables. */
  | { op: "turn"; node: ts.IterationStatement; declarations: ts.Node[] }
  /** No `case` of a `switch` has matched. */
  | { op: "unmatched"; node: ts.SwitchStatement }
  /** A call is left out because `?.` found no receiver. */
  | { op: "skipped"; node: Call }
  | { op: "halt" }
  | { op: "exit"; throws: boolean; value: Operand };

export interface Graph {
  body: Body;
  code: Instruction[];
  slots: Slot[];
  variables: Map<ts.Node, Slot>;
  /** The instruction before which each expression takes effect. */
  points: Map<ts.Node, number>;
  joins: Set<number>;
  /** The handlers that are `catch` blocks. */
  catches: Set<Label>;
  /** The clean-ups from which an exception leaves the function, by their handlers. */
  lastCleanups: Map<Label, { start: number; end: number; slot: Slot }>;
  uncaught: Label;
}

export const UNKNOWN: Operand = { kind: "unknown" };
