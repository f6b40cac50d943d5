// What the solver of one function asks about the rest of the program, and what it finds.
import type ts from "typescript";
import type { Claim, LockUse } from "../locks/lock-uses.js";
import type { Path } from "../resolve/access-path.js";
import type { Body, Call, Fn } from "../syntax/nodes.js";
import type { Field } from "./fields.js";
import type { Cause, Graph, Input } from "../cfg/graph.js";
import type { Ending, Hold, State } from "./state.js";
import type { Value } from "./values.js";

/** What an argument has to be for something to happen. */
export interface Condition {
  input: Input;
  value: Value;
}

export interface Take extends Claim {
  ticket: string;
  handled: boolean;
  /** Set when the hold is not the caller's to release. */
  status?: "lent" | "leaked" | undefined;
  /** The field that its releaser is put in. */
  keptIn?: Field | undefined;
}

/** One way for a call to end. A library's operations and a function's summary are both lists of these. */
export interface Outcome {
  throws: boolean;
  when: Condition[];
  takes: Take[];
  /** `stray` ones are reported in the callee already. */
  frees: (Claim & { stray?: boolean })[];
  /** Holds that it may or may not end, depending on state of its own. */
  lends: Claim[];
  /** Holds that it ends and takes back. */
  borrows: Claim[];
  value: Value;
}

export interface Effect {
  outcomes: Outcome[];
  /** The outcome arrives through a promise. */
  async: boolean;
  /** The outcomes say nothing about whether the call throws. */
  open?: boolean;
}

/** What a function starts with. */
export interface Seed {
  holds: Hold[];
  values: Map<ts.Node, Value>;
  /** Also find the ways to throw that leave nothing held. Only a caller who goes on from each exit needs them. */
  thorough?: boolean;
  /** Do not find out what may throw, as the asker looks only at code that no handler leads to. */
  isCalm?: boolean;
}

export interface Environment {
  useAt(call: Call): LockUse | undefined;
  /** The effect of calling a function of the program, in the caller's terms. */
  effectAt(call: Call): Effect | undefined;
  /** The lock that a property such as `lock.acquired` says the status of. */
  statusAt(node: ts.Expression): Path | undefined;
  pathOf(node: ts.Expression): Path;
  targetsOf(call: Call): readonly Fn[];
  mayRelease(fn: Fn): boolean;
  isLog(call: Call): boolean;
  isErrorFirst(callback: Fn): boolean;
  canThrow(call: Call, args: readonly Value[]): boolean;
  /** Whether a call gives input to code that cannot be seen, which may throw without saying so. */
  runsUnseenCode(call: Call): boolean;
  canReject(promise: ts.Expression, args?: readonly Value[]): boolean;
  /** Whether calling this function value can throw or reject. */
  canFail(callback: ts.Expression): boolean;
  /** How a call that never returns ends. */
  divergence(call: Call, args: readonly Value[]): "throws" | "rejects" | "halts" | undefined;
  isExhaustive(node: ts.SwitchStatement): boolean;
  /** The values that the type of an argument, or of a member of one, allows. */
  declaredMask(source: ts.Node): number;
  /** Solves a function again, starting with a caller's holds and releasers. */
  follow(body: Body, seed: Seed): Flow | undefined;
}

export interface Exit {
  state: State;
  throws: boolean;
  value: Value;
  /** The function returned a promise of this outcome. */
  promised: boolean;
}

/** Where a new owner fails to release. */
export interface Flaw {
  owner: ts.Node;
  cause: Cause | undefined;
}

export type Event =
  | { kind: "take"; hold: Hold }
  | { kind: "release"; hold: Hold; node: ts.Node }
  /** A release through the lock itself, of a hold that this path does not have. */
  | {
      kind: "unheld";
      claim: Outcome["frees"][number];
      node: ts.Node;
      ending: Ending | undefined;
      other: Hold | undefined;
      when: Condition[];
    }
  /** A releaser or guard is used once more, or was never given one. */
  | { kind: "again"; claim: Claim; node: ts.Node; ending: Ending | undefined }
  | { kind: "empty"; node: ts.Node; declaration: ts.Node; ending: Ending | undefined }
  | { kind: "unawaited"; hold: Hold }
  | { kind: "unchecked"; hold: Hold }
  | { kind: "raced"; hold: Hold; node: ts.Node }
  /** A loop comes round with the hold of its last turn. */
  | { kind: "carried"; hold: Hold; loop: ts.Node; cause: Cause | undefined; again: boolean }
  | { kind: "hand-off"; hold: Hold; node: ts.Node; flaw?: Flaw | undefined }
  /** A callee that releases on other paths comes back without having done so. */
  | { kind: "kept"; hold: Hold; node: ts.Node; flaw: Flaw }
  /** A releaser is put in a field, a collection or an outer variable. */
  | { kind: "store"; hold: Hold; target: ts.Node };

export interface Flow {
  graph: Graph;
  /** The states before each instruction. None where it cannot be reached. */
  states: (State[] | undefined)[];
  exits: Exit[];
  events: Event[];
}

export type Limit = "combinations" | "steps" | "nesting";

export class TooComplex extends Error {
  constructor(readonly limit: Limit) {
    super(limit);
  }
}
