// The mends of a home-made lock that change one word. Each is offered only after a trial with it found no fault.
import ts from "../../src/typescript.cjs";
import type { Fault } from "../../src/locks/trial/schedules.js";
import type { Edit } from "../engine/create-rule.js";

export function loopInPlaceOfIf({ loop }: Fault): Edit[] | undefined {
  return loop && [{ pos: loop.getStart(), end: loop.getStart() + "if".length, text: "while" }];
}

export function awaitBeforeReturning({ cause, at }: Fault): Edit[] | undefined {
  const value = cause === "early return" && at && ts.isReturnStatement(at) ? at.expression : undefined;
  return value && ts.isCallExpression(value)
    ? [{ pos: value.getStart(), end: value.getStart(), text: "await " }]
    : undefined;
}
