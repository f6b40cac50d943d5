/** Prints a program as TypeScript, one statement a line: `instrument.ts` and the comparison rely on that. */
import { blocksIn, placesOf } from "./tree.js";
import type { Condition, Lock, Program, Routine, Statement, Style, Target } from "./tree.js";

const LIBRARIES: Record<Style, { from: string; type: string; acquire: string; attempt: string; section: string }> = {
  releaser: {
    from: 'import { Mutex } from "async-mutex";',
    type: "Mutex",
    acquire: "acquire",
    attempt: "",
    section: "runExclusive",
  },
  plain: {
    from: 'import AwaitLock from "await-lock";',
    type: "AwaitLock",
    acquire: "acquireAsync",
    attempt: "tryAcquire",
    section: "",
  },
  guard: {
    from: 'import { type Guard, Mutex as GuardMutex } from "../../src/runtime/index.js";',
    type: "GuardMutex",
    acquire: "lock",
    attempt: "tryLock",
    section: "withLock",
  },
};

const DECLARED = {
  choose: "(): boolean",
  more: "(): boolean",
  pick: "(): number",
  items: "(): string[]",
  work: "(): Promise<void>",
  log: "(value: unknown): void",
};

export function print(program: Program): string {
  const asynchronous = new Set<string>();
  const code = program.routines.flatMap((routine) => ["", ...printRoutine(routine, asynchronous)]).join("\n");
  const touched = new Set(
    placesOf(program).flatMap(({ statement }) => (statement.kind === "access" ? [statement.lock.name] : [])),
  );
  const locks = program.locks.filter((lock) => touched.has(lock.name) || code.includes(`${lock.name}.`));
  return [
    ...new Set(locks.map((lock) => LIBRARIES[lock.style].from)),
    ...Object.entries(DECLARED)
      .filter(([name]) => code.includes(`${name}(`))
      .map(([name, signature]) => `declare function ${name}${signature};`),
    ...locks.flatMap((lock) => [
      `const ${lock.name} = new ${LIBRARIES[lock.style].type}();`,
      ...(touched.has(lock.name) ? [`/** @guardedBy ${lock.name} */`, `let ${lock.state} = 0;`] : []),
    ]),
    code,
    "",
  ].join("\n");
}

function printRoutine(routine: Routine, asynchronous: Set<string>): string[] {
  if (routine.exported || suspends(routine.body, asynchronous)) asynchronous.add(routine.name);
  const parameters = routine.parameters.map((name) => `${name}: boolean`);
  if (routine.takesCallback) parameters.push("section: () => Promise<void>");
  const modifiers = (routine.exported ? "export " : "") + (asynchronous.has(routine.name) ? "async " : "");
  const head = `${modifiers}function ${routine.name}(${parameters.join(", ")}) {`;
  return [head, ...printBlock(routine.body, asynchronous), "}"];
}

function suspends(block: Statement[], asynchronous: Set<string>): boolean {
  return block.some((statement) => {
    if (statement.kind === "call") return asynchronous.has(statement.callee);
    if (statement.kind === "acquire") return statement.how !== "try";
    if (["work", "runCallback", "section"].includes(statement.kind)) return true;
    return blocksIn(statement).some((inner) => suspends(inner, asynchronous));
  });
}

function printBlock(block: Statement[], asynchronous: Set<string>): string[] {
  return block.flatMap((statement) => printStatement(statement, asynchronous)).map((line) => `  ${line}`);
}

function printStatement(statement: Statement, asynchronous: Set<string>): string[] {
  const inner = (block: Statement[]) => printBlock(block, asynchronous);
  switch (statement.kind) {
    case "log":
      return ['log("step");'];
    case "work":
      return ["await work();"];
    case "runCallback":
      return ["await section();"];
    case "return":
      return ["return;"];
    case "returnHandle":
      return [`return ${statement.name};`];
    case "throw":
      return ['throw new Error("failed");'];
    case "rethrow":
      return ["throw error;"];
    case "break":
    case "continue":
      return [statement.label ? `${statement.kind} ${statement.label};` : `${statement.kind};`];
    case "access":
      return [statement.write ? `${statement.lock.state}++;` : `log(${statement.lock.state});`];
    case "acquire": {
      const call = printAcquire(statement.lock, statement.how);
      const value = statement.when ? `${printCondition(statement.when)} ? ${call} : undefined` : call;
      return [`${printTarget(statement.into)}${value};`];
    }
    case "release":
      if (!statement.handle) return [`${statement.lock.name}.release();`];
      if (statement.lock.style === "guard") return [`${statement.handle}${statement.optional ? "?" : ""}.unlock();`];
      return [`${statement.handle}${statement.optional ? "?." : ""}();`];
    case "declareHandle":
      return [`let ${statement.name}: ${statement.lock.style === "guard" ? "Guard" : "(() => void)"} | undefined;`];
    case "declareFlag":
      return [`let ${statement.name} = ${String(statement.value)};`];
    case "setFlag":
      return [`${statement.name} = ${String(statement.value)};`];
    case "if":
      return [
        `if (${printCondition(statement.test)}) {`,
        ...inner(statement.then),
        ...(statement.otherwise.length > 0 ? ["} else {", ...inner(statement.otherwise)] : []),
        "}",
      ];
    case "loop":
      return printLoop(statement, inner(statement.body));
    case "block":
      return [`${printLabel(statement.label)}{`, ...inner(statement.body), "}"];
    case "switch": {
      const cases = statement.cases.flatMap((block, index) => [
        statement.hasDefault && index === statement.cases.length - 1 ? "default: {" : `case ${String(index)}: {`,
        ...inner(block),
        "}",
      ]);
      return ["switch (pick()) {", ...cases.map((line) => `  ${line}`), "}"];
    }
    case "try":
      return [
        "try {",
        ...inner(statement.body),
        ...(statement.handler ? ["} catch (error) {", ...inner(statement.handler)] : []),
        ...(statement.finalizer ? ["} finally {", ...inner(statement.finalizer)] : []),
        "}",
      ];
    case "section": {
      const arrow = suspends(statement.body, asynchronous) ? "async () => {" : "() => {";
      const method = LIBRARIES[statement.lock.style].section;
      return [`await ${statement.lock.name}.${method}(${arrow}`, ...inner(statement.body), "});"];
    }
    case "call": {
      const call = `${printTarget(statement.into)}${asynchronous.has(statement.callee) ? "await " : ""}${statement.callee}`;
      if (!statement.callback) return [`${call}(${statement.argument ?? ""});`];
      // The rules assume that a callback parameter can throw, so every callback really can.
      return [`${call}(async () => {`, ...inner([{ kind: "work" }, ...statement.callback]), "});"];
    }
  }
}

function printLoop(loop: Extract<Statement, { kind: "loop" }>, body: string[]): string[] {
  const label = printLabel(loop.label);
  const test = loop.test ? `${printOperand(loop.test)} && more()` : "more()";
  switch (loop.form) {
    case "while":
      return [`${label}while (${test}) {`, ...body, "}"];
    case "do":
      return [`${label}do {`, ...body, `} while (${test});`];
    case "forOf":
      return [`${label}for (const item of items()) {`, ...body, "}"];
    case "forever":
      return [`${label}for (;;) {`, "  if (!more()) break;", ...body, "}"];
  }
}

function printAcquire(lock: Lock, how: "wait" | "try" | "timeout"): string {
  const library = LIBRARIES[lock.style];
  if (how === "try") return `${lock.name}.${library.attempt}()`;
  return `await ${lock.name}.${library.acquire}(${how === "timeout" ? "{ timeout: 50 }" : ""})`;
}

function printCondition(condition: Condition): string {
  switch (condition.kind) {
    case "choose":
      return "choose()";
    case "variable":
      return condition.name;
    case "tryAcquire":
      return printAcquire(condition.lock, "try");
    case "not":
      return `!${printOperand(condition.operand)}`;
    case "&&":
    case "||":
      return `${printOperand(condition.left)} ${condition.kind} ${printOperand(condition.right)}`;
  }
}

function printOperand(condition: Condition): string {
  return "left" in condition ? `(${printCondition(condition)})` : printCondition(condition);
}

function printTarget(target: Target | undefined): string {
  if (!target) return "";
  return target.binding === "assign" ? `${target.name} = ` : `${target.binding} ${target.name} = `;
}

function printLabel(label: string | undefined): string {
  return label ? `${label}: ` : "";
}
