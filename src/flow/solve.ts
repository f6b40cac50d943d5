// Runs one function's instructions over all its paths, keeping paths apart as long as they differ in what is held.
import ts from "../typescript.cjs";
import { Mask } from "../cfg/constants.js";
import { mentions } from "../resolve/access-path.js";
import { type Body, isAsync, isCall, isReturned, unwrap } from "../syntax/nodes.js";
import { applyCall } from "./calls.js";
import { asResult, store, ticketsIn } from "./carriers.js";
import { evaluate } from "./evaluate.js";
import type { CallInstruction, Cause, Graph, Instruction, Label, Operand, Slot } from "../cfg/graph.js";
import type { Place } from "./following.js";

import { endTurn, lend, passAlong, releaseHandle } from "./holding.js";
import { graphOf } from "../cfg/lower.js";
import { withInputs } from "./input-slots.js";
import { SETTLED } from "./operations.js";
import { endsEmptyHanded } from "./plain-cleanups.js";
import { keepValues, keysOf, liveAt, mayBeSame, merge, type State, withStatus, withValue } from "./state.js";
import { stickySlots } from "./sticky.js";
import { ANYTHING, isVital, narrow, partsOf, type Value } from "./values.js";
import { type Event, type Flow, type Seed, TooComplex, type Environment } from "./environment.js";
import { fuse } from "./fuse.js";

export const LIMITS = {
  /** Paths with the same holds that are kept apart at one point. More are merged, which only forgets conditions. */
  variants: 24,
  /** Different combinations of holds at one point. */
  combinations: 1024,
  steps: 500_000,
};

/** Fusing compares every pair of paths. */
const MAX_FUSED = 2 * LIMITS.variants;

interface Group {
  seen: Set<string>;
  /** The states that have arrived. What they agree on is worked out only once there are too many. */
  arrived: State[];
}

/** A path on which something may throw. Finding out costs type queries, so it waits until the answer matters. */
interface Doubt {
  to: Label;
  state: State;
  throws: () => boolean;
}

class Solver implements Place {
  readonly graph: Graph;
  readonly env: Environment;
  readonly #flow: Flow;
  readonly #groups = new Map<number, Map<string, Group>>();
  readonly #waiting: (State[] | undefined)[] = [];
  readonly #doubts: Doubt[] = [];
  readonly #sticky: Set<Slot>;
  #lowest = 0;
  #steps = 0;
  readonly #seed: Seed;

  constructor(graph: Graph, seed: Seed, env: Environment) {
    this.#seed = seed;
    this.graph = graph;
    this.env = env;
    this.#flow = { graph, states: new Array<undefined>(graph.code.length), exits: [], events: [] };
    this.#sticky = stickySlots(graph, env);
  }

  readonly note = (event: Event): void => void this.#flow.events.push(event);

  solve(): Flow {
    const { holds, values, thorough } = this.#seed;
    const start = [...values].flatMap(([declaration, value]): [Slot, Value][] => {
      const slot = this.graph.variables.get(declaration);
      return slot ? [[slot, value]] : [];
    });

    this.#go(0, { holds, values: new Map(start), cause: undefined, endings: [] });

    const denied: Doubt[] = [];

    for (let isBusy = true; isBusy;) {
      this.#drain();

      const doubts = this.#doubts.splice(0);
      // One way into a `catch` is as good as another, and a rejection is far quicker to show than a throw.
      const isQuick = ({ to, state }: Doubt): boolean => this.graph.catches.has(to) && state.cause?.how === "reject";
      for (const doubt of [...doubts.filter(isQuick), ...doubts.filter((one) => !isQuick(one))]) {
        if (!thorough && endsEmptyHanded(this.#flow, doubt.to, doubt.state, this.env)) continue;
        if (this.#isNew(doubt.to.pc, doubt.state) && doubt.throws()) this.#go(doubt.to.pc, doubt.state);
        else denied.push(doubt);
      }
      if (doubts.length > 0) continue;
      // Whoever wrote a `catch` expects something in its block to throw, if any of it is out of sight.
      const unreached = denied.splice(0).filter(({ to }) => this.graph.catches.has(to) && !this.#flow.states[to.pc]);
      isBusy = false;
      for (const { to, state } of unreached) {
        const call = state.cause?.how === "throw" ? state.cause.node : undefined;
        if (!call || !isCall(call) || !this.#isNew(to.pc, state) || !this.env.runsUnseenCode(call)) continue;
        this.#go(to.pc, state);
        isBusy = true;
      }
    }
    return this.#flow;
  }

  #drain(): void {
    const { code } = this.graph;
    while (this.#lowest < code.length) {
      const pc = this.#lowest++;
      const waiting = this.#waiting[pc];
      const instruction = code[pc];
      if (!waiting || !instruction) continue;
      this.#waiting[pc] = undefined;
      const states = waiting.length > 1 && waiting.length <= MAX_FUSED ? fuse(waiting) : waiting;
      (this.#flow.states[pc] ??= []).push(...states);
      // Large states count for more, so that the limit bounds memory too.
      for (const { values, holds } of states) this.#steps += 1 + ((values.size + holds.length) >> 4);
      if (this.#steps > LIMITS.steps) throw new TooComplex("steps");
      for (const state of states) this.#run(instruction, pc, state);
    }
  }

  #isNew(pc: number, state: State): boolean {
    const { exact, loose } = keysOf(liveAt(state, pc));
    return !this.#groups.get(pc)?.get(exact)?.seen.has(loose);
  }

  #go(pc: number, arriving: State): void {
    let state: State | undefined = liveAt(arriving, pc);
    if (this.graph.joins.has(pc) || this.#waiting[pc]) state = this.#admit(pc, state);
    if (!state) return;
    (this.#waiting[pc] ??= []).push(state);
    this.#lowest = Math.min(this.#lowest, pc);
  }

  #admit(pc: number, state: State): State | undefined {
    let groups = this.#groups.get(pc);
    if (!groups) this.#groups.set(pc, (groups = new Map<string, Group>()));
    const { exact, loose } = keysOf(state);
    let group = groups.get(exact);
    if (!group) groups.set(exact, (group = { seen: new Set(), arrived: [] }));
    if (groups.size > LIMITS.combinations) throw new TooComplex("combinations");
    if (group.seen.has(loose) || group.seen.has("")) return undefined;
    const admitted = group.seen.size < LIMITS.variants ? state : group.arrived.splice(0).reduce(merge, state);
    group.arrived.push(admitted);
    const key = admitted === state ? loose : keysOf(admitted).loose;
    if (group.seen.has(key)) return undefined;
    group.seen.add(key);
    return admitted;
  }

  #value(operand: Operand, state: State): Value {
    return evaluate(operand, state, this.env);
  }

  #argumentsAt(node: ts.Node, state: State): Value[] {
    const instruction = this.graph.code[this.graph.points.get(node) ?? -1];
    return instruction?.op === "call" ? instruction.args.map((argument) => this.#value(argument, state)) : [];
  }

  /** Whether two tests of an argument leave only empty values that its type lacks, as `null` after `!== undefined`. */
  #isRuledOut({ input, source }: Slot, before: Value, after: Value): boolean {
    if (!input || !source || before.mask === Mask.any || after.mask & Mask.truthy) return false;
    const allowed = this.env.declaredMask(source);
    // Where the type allows neither branch, the function guards against callers that do not keep to it.
    return !(after.mask & allowed) && !!(before.mask & allowed);
  }

  /** Other code has run. */
  #forget(state: State): State {
    return keepValues(state, (slot, value) => !slot.soft || this.#sticky.has(slot) || isVital(value));
  }

  #change(state: State, changed: ts.Node | string | undefined): State {
    return changed === undefined ? state : keepValues(state, (slot) => !slot.depends.includes(changed));
  }

  #doubt(to: Label, state: State, cause: Cause, throws: () => boolean): void {
    const isIdle = to === this.graph.uncaught && state.holds.length === 0 && !this.#seed.thorough;
    if (!this.#seed.isCalm && !isIdle) this.#doubts.push({ to, state: { ...this.#forget(state), cause }, throws });
  }

  #run(instruction: Instruction, pc: number, state: State): void {
    const next = (after: State): void => this.#go(pc + 1, after);
    switch (instruction.op) {
      case "point":
        return next(state);
      case "assign":
        return next(
          withValue(
            this.#change(state, instruction.slot.declaration),
            instruction.slot,
            this.#value(instruction.value, state),
          ),
        );
      case "store": {
        const value = this.#value(instruction.value, state);
        const after = this.#change(store(state, value, instruction.node, this), instruction.changes);
        return next(instruction.slot ? withValue(after, instruction.slot, value) : after);
      }
      case "call":
        return this.#call(instruction, pc, state);
      case "await":
        return this.#await(instruction, pc, state);
      case "yield": {
        const { node, value, onAbandon, onThrow } = instruction;
        const after = this.#forget(lend(state, ticketsIn(this.#value(value, state), state, this), node, this.note));
        this.#go(onAbandon.pc, after);
        this.#doubt(onThrow, after, { how: "abandon", node }, () => true);
        return next(after);
      }
      case "test": {
        const { value: operand, mask, text, yes, no } = instruction;
        const value = this.#value(operand, state);
        for (const [holds, label] of [
          [true, yes],
          [false, no],
        ] as const) {
          const narrowed = narrow(value, mask, text, holds);
          const slot = "slot" in operand && narrowed !== value ? operand.slot : undefined;
          if (narrowed && !(slot && this.#isRuledOut(slot, value, narrowed)))
            this.#go(label.pc, slot ? withValue(state, slot, narrowed) : state);
        }
        return;
      }
      case "jump":
        return this.#go(instruction.to.pc, instruction.cause ? { ...state, cause: instruction.cause } : state);
      case "resume": {
        const target = instruction.targets[state.values.get(instruction.slot)?.route ?? 0];
        return target && this.#go(target.pc, withValue(state, instruction.slot, ANYTHING));
      }
      case "dispose": {
        const value = this.#value(instruction.value, state);
        const handles = partsOf(asResult(value, state, this)).flatMap(({ handle }) => handle ?? []);
        const { node, onThrow } = instruction;
        if (onThrow && handles.length === 0 && value.mask & Mask.thing)
          this.#doubt(onThrow, state, { how: "reject", node }, () => true);
        return next(handles.reduce((current, handle) => releaseHandle(current, handle, node, this.note, true), state));
      }
      case "turn": {
        const { node, declarations } = instruction;
        return next(
          endTurn(
            passAlong(state, node),
            node,
            ({ lock }) => declarations.some((one) => mentions(lock, one)) || lock.root.kind === "opaque",
            this.note,
          ),
        );
      }
      case "unmatched":
        return state.holds.length > 0 && this.env.isExhaustive(instruction.node) ? undefined : next(state);
      case "skipped": {
        // A lock that is held is there. A guard is a value, which the path knows about.
        const use = state.holds.length > 0 ? this.env.useAt(instruction.node) : undefined;
        const [claim] = use?.operation.does === "release" ? use.claims : [];
        const lock = claim?.traits.guard ? undefined : claim?.lock;
        return lock && state.holds.some((hold) => hold.status === "held" && mayBeSame(hold.lock, lock))
          ? undefined
          : next(state);
      }
      case "halt":
        return;
      case "exit":
        return this.#exit(state, instruction.throws, this.#value(instruction.value, state));
    }
  }

  #call(instruction: CallInstruction, pc: number, state: State): void {
    const { node, slot, onThrow } = instruction;
    const cause: Cause = { how: "throw", node };
    const use = this.env.useAt(node);
    const isPure = !!use && use.operation.does !== "section";
    applyCall(state, {
      env: this.env,
      graph: this.graph,
      instruction,
      call: node,
      callee: this.#value(instruction.callee, state),
      receiver: this.#value(instruction.receiver, state),
      args: instruction.args.map((argument) => this.#value(argument, state)),
      note: this.note,
      next: (after, result = ANYTHING) =>
        this.#go(pc + 1, withValue(isPure ? after : this.#forget(after), slot, result)),
      fail: (after) => this.#go(onThrow.pc, { ...this.#forget(after), cause }),
      mayFail: (after) =>
        this.#doubt(onThrow, after, cause, () => this.env.canThrow(node, this.#argumentsAt(node, state))),
    });
  }

  #await(
    { node, value: operand, slot, onThrow }: Extract<Instruction, { op: "await" }>,
    pc: number,
    before: State,
  ): void {
    const value = this.#value(operand, before);
    const { pending } = value;
    const state = this.#forget(
      withStatus(before, (hold) => hold.status === "requested" && !!pending?.tickets.includes(hold.ticket), "held"),
    );
    const promise = ts.isAwaitExpression(node) ? unwrap(node.expression) : undefined;
    const cause: Cause = { how: "reject", node: promise ?? node };
    if (pending?.throws) return this.#go(onThrow.pc, { ...state, cause });
    const isSettled = !!pending || value.text === SETTLED.text || isVital(value);
    if (!isSettled)
      this.#doubt(
        onThrow,
        state,
        cause,
        () => !promise || this.env.canReject(promise, this.#argumentsAt(promise, before)),
      );
    this.#go(pc + 1, withValue(state, slot, pending?.value ?? (isVital(value) ? value : ANYTHING)));
  }

  #exit(before: State, throws: boolean, returned: Value): void {
    const { pending } = returned;
    const isGranted = (ticket: string): boolean => !!pending?.tickets.includes(ticket);
    const lasting = { ...before, holds: before.holds.filter(({ traits }) => !traits.lapses) };
    const state = withStatus(lasting, (hold) => hold.status === "requested" && isGranted(hold.ticket), "held");
    const value = asResult(pending?.value ?? returned, state, this);
    this.#flow.exits.push({ state, throws: throws || !!pending?.throws, value, promised: !!pending });
    // The promise that a function returns can reject after the function has let go of it.
    const node = state.cause?.how === "return" ? state.cause.node : undefined;
    const result =
      node && ts.isReturnStatement(node)
        ? node.expression
        : node && ts.isExpression(node) && isReturned(node)
          ? node
          : undefined;
    if (throws || !result || pending || isVital(value) || value.text === SETTLED.text || !isAsync(this.graph.body))
      return;
    this.#doubt(this.graph.uncaught, state, { how: "reject", node: result }, () => this.env.canReject(result));
  }
}

/** Throws `TooComplex` past the limits. */
export function solve(body: Body, seed: Seed, env: Environment): Flow {
  try {
    return new Solver(withInputs(graphOf(body)), seed, env).solve();
  } catch (error) {
    if (error instanceof RangeError) throw new TooComplex("nesting");
    throw error;
  }
}

/** The states in which a node of the function is evaluated. */
export function statesAt({ graph, states }: Flow, node: ts.Node): readonly State[] {
  const pc = graph.points.get(node);
  return (pc === undefined ? undefined : states[pc]) ?? [];
}
