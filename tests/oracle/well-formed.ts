/** The part of the subset that can be read from the tree. Slips and shrinking both break it at times. */
import { blocksIn, placesIn } from "./tree.js";
import type { Condition, Program, Routine, Statement } from "./tree.js";

const JUMPS = new Set(["return", "returnHandle", "throw", "rethrow", "break", "continue"]);

export function isWellFormed(program: Program): boolean {
  return program.routines.some((routine) => routine.exported) && program.routines.every(isWellFormedRoutine);
}

function isWellFormedRoutine(routine: Routine): boolean {
  const all = placesIn(routine.body).map((place) => place.statement);
  const tested = new Set(all.flatMap((statement) => (statement.kind === "if" ? namesIn(statement.test) : [])));
  // An ignored try-lock belongs to no-unchecked-lock, which the oracle does not judge.
  const ignoresAnswer = all.some(
    (statement) => statement.kind === "acquire" && statement.how === "try" && !tested.has(statement.into?.name ?? ""),
  );
  const visible = [...routine.parameters, ...(routine.takesCallback ? ["section"] : [])];
  return !ignoresAnswer && resolves(routine.body, visible);
}

/** `outer` holds the variables in scope, and the jumps that have a target, such as "break outer1". */
function resolves(block: Statement[], outer: string[]): boolean {
  const visible = [...outer];
  return block.every((statement, index) => {
    if (JUMPS.has(statement.kind) && index < block.length - 1) return false;
    if (!needs(statement).every((name) => visible.includes(name))) return false;
    const declared = declares(statement);
    if (declared && visible.includes(declared)) return false;
    if (declared) visible.push(declared);
    const isCallback = statement.kind === "section" || statement.kind === "call";
    return blocksIn(statement).every((inner) =>
      resolves(inner, isCallback ? [] : [...visible, ...offers(statement, inner)]),
    );
  });
}

function declares(statement: Statement): string | undefined {
  if (statement.kind === "declareFlag" || statement.kind === "declareHandle") return statement.name;
  return "into" in statement && statement.into?.binding !== "assign" ? statement.into?.name : undefined;
}

function offers(statement: Statement, inner: Statement[]): string[] {
  const label = ("label" in statement && statement.label) || "";
  if (statement.kind === "loop") return ["break ", "continue ", `break ${label}`, `continue ${label}`];
  if (statement.kind === "block" && label) return [`break ${label}`];
  if (statement.kind === "switch") return ["break "];
  return statement.kind === "try" && inner === statement.handler ? ["error"] : [];
}

function needs(statement: Statement): string[] {
  switch (statement.kind) {
    case "break":
    case "continue":
      return [`${statement.kind} ${statement.label ?? ""}`];
    case "rethrow":
      return ["error"];
    case "runCallback":
      return ["section"];
    case "setFlag":
    case "returnHandle":
      return [statement.name];
    case "release":
      return statement.handle ? [statement.handle] : [];
    case "acquire":
      return [...namesIn(statement.when), ...(statement.into?.binding === "assign" ? [statement.into.name] : [])];
    case "if":
    case "loop":
      return namesIn(statement.test);
    default:
      return [];
  }
}

function namesIn(condition: Condition | undefined): string[] {
  if (!condition) return [];
  if (condition.kind === "variable") return [condition.name];
  if (condition.kind === "not") return namesIn(condition.operand);
  return "left" in condition ? [...namesIn(condition.left), ...namesIn(condition.right)] : [];
}
