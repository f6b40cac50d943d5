// Emits instructions, and routes each jump out of a block through the `finally` blocks on its way.
import type ts from "typescript";
import type { Body } from "../syntax/nodes.js";
import { Mask } from "./constants.js";
import { type Cause, type Graph, type Instruction, type Label, type Operand, type Slot, UNKNOWN } from "./graph.js";
import { capturesOf, Slots } from "./slots.js";

export interface Target {
  kind: "target";
  names: string[];
  /** Whether a `break` with no label ends it. */
  breakable: boolean;
  onBreak: Label;
  onContinue?: Label;
}

interface Cleanup {
  kind: "cleanup";
  entry: Label;
  onThrow: Label;
  slot: Slot;
  /** Where to go on to afterwards, and how many frames are around that place. */
  routes: { to: Label; depth: number }[];
}

type Frame = Target | Cleanup | { kind: "catch"; onThrow: Label };

export const newLabel = (): Label => ({ pc: -1 });

export class Builder {
  readonly slots: Slots;
  readonly graph: Graph;
  readonly #frames: Frame[] = [];
  readonly #result: Slot;
  readonly #returned = newLabel();
  #marked = false;

  constructor(body: Body) {
    this.slots = new Slots(body);
    this.#result = this.slots.temporary();
    const { all, variables } = this.slots;
    this.graph = {
      body,
      code: [],
      slots: all,
      variables,
      points: new Map(),
      joins: new Set(),
      catches: new Set(),
      lastCleanups: new Map(),
      uncaught: newLabel(),
    };
  }

  emit(instruction: Instruction): void {
    if ("value" in instruction) this.#use(instruction.value);
    if ("slot" in instruction && instruction.slot) this.#touch(instruction.slot, instruction.op === "resume");
    if (instruction.op === "call")
      for (const operand of [instruction.callee, instruction.receiver, ...instruction.args]) this.#use(operand);
    this.graph.code.push(instruction);
    this.#marked = false;
  }

  #touch(slot: Slot, reads: boolean): void {
    slot.first = Math.min(slot.first, this.graph.code.length);
    if (reads) slot.last = Math.max(slot.last, this.graph.code.length);
  }

  #use(operand: Operand): void {
    if (operand.kind === "record") for (const [, field] of operand.fields) this.#use(field);
    if (operand.kind === "member") this.#use(operand.base);
    if (operand.kind === "slot" && operand.compares)
      for (const side of [operand.compares.own, operand.compares.given]) this.#use(side);
    if ("slot" in operand && operand.slot) this.#touch(operand.slot, true);
    if (operand.kind !== "closure") return;
    for (const declaration of capturesOf(operand.fn)) this.slots.variable(declaration).captured = true;
  }

  /** Records that a node takes effect before the next instruction. */
  mark(node: ts.Node): void {
    this.graph.points.set(node, this.graph.code.length);
    this.#marked = true;
  }

  place(label: Label): void {
    // What was marked belongs to the path that ends here, not to all that join.
    if (this.#marked) this.emit({ op: "point" });
    label.pc = this.graph.code.length;
    this.graph.joins.add(label.pc);
  }

  jump(to: Label): void {
    this.emit({ op: "jump", to });
  }

  assign(slot: Slot, value: Operand): void {
    this.emit({ op: "assign", slot, value });
  }

  get onThrow(): Label {
    return this.#frames.findLast((frame) => frame.kind !== "target")?.onThrow ?? this.graph.uncaught;
  }

  within(frame: Target, lower: () => void): void {
    this.#frames.push(frame);
    lower();
    this.#frames.pop();
  }

  leave(cause: Cause, name?: string): void {
    const depth = this.#frames.findLastIndex((frame) => {
      if (frame.kind !== "target" || (cause.how === "continue" && !frame.onContinue)) return false;
      return name === undefined ? frame.breakable : frame.names.includes(name);
    });
    const frame = this.#frames[depth];
    const to = frame?.kind === "target" ? (cause.how === "continue" ? frame.onContinue : frame.onBreak) : undefined;
    if (to) this.#route(to, depth, cause);
  }

  return(value: Operand, cause?: Cause): void {
    this.assign(this.#result, value);
    this.#route(this.#returned, 0, cause);
  }

  #route(to: Label, depth: number, cause?: Cause): void {
    const cleanup = this.#frames.slice(depth).findLast((frame) => frame.kind === "cleanup");
    if (cleanup) {
      const known = cleanup.routes.findIndex((route) => route.to === to);
      this.#enter(cleanup, known < 0 ? cleanup.routes.push({ to, depth }) - 1 : known);
    }
    this.emit({ op: "jump", to: cleanup?.entry ?? to, ...(cause && { cause }) });
  }

  #enter(cleanup: Cleanup, route: number): void {
    this.assign(cleanup.slot, { kind: "constant", mask: Mask.thing, text: `route:${route}` });
  }

  tryCatch(lowerBlock: () => void, lowerHandler: () => void): void {
    const [onThrow, after] = [newLabel(), newLabel()];
    this.graph.catches.add(onThrow);
    this.#frames.push({ kind: "catch", onThrow });
    lowerBlock();
    this.#frames.pop();
    this.jump(after);
    this.place(onThrow);
    lowerHandler();
    this.place(after);
  }

  /** Starts a block that has a clean-up. The clean-up is emitted once, so nesting does not multiply it. */
  openCleanup(): (lowerCleanup: () => void) => void {
    const [after, depth] = [newLabel(), this.#frames.length];
    const routes = [
      { to: after, depth },
      { to: this.onThrow, depth },
    ];
    const cleanup: Cleanup = {
      kind: "cleanup",
      entry: newLabel(),
      onThrow: newLabel(),
      slot: this.slots.temporary(),
      routes,
    };
    this.#frames.push(cleanup);
    return (lowerCleanup) => {
      this.#frames.pop();
      this.#enter(cleanup, 0);
      this.jump(cleanup.entry);
      this.place(cleanup.onThrow);
      this.#enter(cleanup, 1);
      this.place(cleanup.entry);
      lowerCleanup();
      const { code, lastCleanups, uncaught } = this.graph;
      if (this.onThrow === uncaught)
        lastCleanups.set(cleanup.onThrow, { start: cleanup.entry.pc, end: code.length, slot: cleanup.slot });
      const onward = routes.map((route) => ({ ...route, label: newLabel() }));
      this.emit({ op: "resume", slot: cleanup.slot, targets: onward.map(({ label }) => label) });
      for (const route of onward) {
        this.place(route.label);
        this.#route(route.to, route.depth);
      }
      this.place(after);
    };
  }

  finish(): Graph {
    const { code, slots, uncaught } = this.graph;
    this.return({ kind: "constant", mask: Mask.undefined });
    this.place(this.#returned);
    this.emit({ op: "exit", throws: false, value: { kind: "slot", slot: this.#result } });
    this.place(uncaught);
    this.emit({ op: "exit", throws: true, value: UNKNOWN });
    const loops = code.flatMap((one, pc) => (one.op === "jump" && one.to.pc <= pc ? { from: one.to.pc, to: pc } : []));
    for (const slot of slots) {
      const isNamed = !!slot.declaration || slot.depends.length > 0;
      for (const { from, to } of loops) {
        if (
          slot.last >= from &&
          slot.last < to &&
          (slot.first < from || (isNamed && !this.#isDeclaredAfter(slot, from)))
        )
          slot.last = to;
      }
    }
    return this.graph;
  }

  #isDeclaredAfter({ declaration }: Slot, pc: number): boolean {
    return !!declaration && (this.graph.points.get(declaration) ?? -1) >= pc;
  }
}
