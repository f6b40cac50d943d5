/** The shape of a generated program. Plain data, so that it can be cloned, edited and printed. */

/** `releaser` is async-mutex, `plain` is await-lock, and `guard` is this project's own `Mutex`. */
export type Style = "releaser" | "plain" | "guard";

export interface Lock {
  name: string;
  style: Style;
  /** The variable that is `@guardedBy` this lock. */
  state: string;
}

export type Condition =
  | { kind: "choose" }
  | { kind: "variable"; name: string }
  | { kind: "tryAcquire"; lock: Lock }
  | { kind: "not"; operand: Condition }
  | { kind: "&&" | "||"; left: Condition; right: Condition };

/** Where the result of an acquire goes: a releaser, a guard, or a try-lock's answer. */
export interface Target {
  name: string;
  binding: "const" | "let" | "using" | "assign";
}

export type Jump = { kind: "return" | "throw" | "rethrow" } | { kind: "break" | "continue"; label?: string };

export type Statement =
  | Jump
  | { kind: "log" | "work" | "runCallback" }
  | { kind: "access"; lock: Lock; write: boolean }
  | { kind: "acquire"; lock: Lock; how: "wait" | "try" | "timeout"; into?: Target; when?: Condition }
  | { kind: "release"; lock: Lock; handle?: string; optional?: boolean }
  | { kind: "declareHandle"; lock: Lock; name: string }
  | { kind: "returnHandle"; name: string }
  | { kind: "declareFlag" | "setFlag"; name: string; value: boolean }
  | { kind: "if"; test: Condition; then: Statement[]; otherwise: Statement[] }
  | { kind: "loop"; form: "while" | "do" | "forOf" | "forever"; label?: string; test?: Condition; body: Statement[] }
  | { kind: "block"; label?: string; body: Statement[] }
  | { kind: "switch"; cases: Statement[][]; hasDefault: boolean }
  | { kind: "try"; body: Statement[]; handler?: Statement[]; finalizer?: Statement[] }
  | { kind: "section"; lock: Lock; body: Statement[] }
  | { kind: "call"; callee: string; argument?: "true" | "false" | "choose()"; callback?: Statement[]; into?: Target };

export interface Routine {
  name: string;
  exported: boolean;
  /** Boolean parameters. A helper has at most one. */
  parameters: string[];
  takesCallback: boolean;
  body: Statement[];
}

export interface Program {
  locks: Lock[];
  /** A routine calls only those before it, so nothing recurses. */
  routines: Routine[];
}

/** A deep copy in which no two places share a node, unlike `structuredClone`'s. */
export function copyOf<T>(tree: T): T {
  return JSON.parse(JSON.stringify(tree)) as T;
}

export function blocksIn(statement: Statement): Statement[][] {
  switch (statement.kind) {
    case "if":
      return [statement.then, statement.otherwise];
    case "loop":
    case "block":
    case "section":
      return [statement.body];
    case "switch":
      return statement.cases;
    case "try":
      return [statement.body, statement.handler, statement.finalizer].filter((block) => block !== undefined);
    case "call":
      return statement.callback ? [statement.callback] : [];
    default:
      return [];
  }
}

export interface Place {
  block: Statement[];
  index: number;
  statement: Statement;
}

/** Every statement at any depth, in source order. */
export function placesIn(block: Statement[]): Place[] {
  return block.flatMap((statement, index) => [{ block, index, statement }, ...blocksIn(statement).flatMap(placesIn)]);
}

export function placesOf(program: Program): Place[] {
  return program.routines.flatMap((routine) => placesIn(routine.body));
}

export function dropUncalledHelpers(program: Program): Program {
  const called = new Set<string>();
  const routines = program.routines.toReversed().filter((routine) => {
    if (!routine.exported && !called.has(routine.name)) return false;
    for (const { statement } of placesIn(routine.body)) if (statement.kind === "call") called.add(statement.callee);
    return true;
  });
  return { ...program, routines: routines.reverse() };
}

export const CHOOSE: Condition = { kind: "choose" };
export const variable = (name: string): Condition => ({ kind: "variable", name });
export const not = (operand: Condition): Condition =>
  operand.kind === "not" ? operand.operand : { kind: "not", operand };

export function when(test: Condition, then: Statement[], otherwise: Statement[] = []): Statement {
  return { kind: "if", test, then, otherwise };
}
