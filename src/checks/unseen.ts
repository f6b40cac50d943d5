// The calls that look like locking and that no rule understood. They are counted, so that a clean run is not taken
// for a checked one.
import ts from "../typescript.cjs";
import { isLockVariableName, looksLikeLocking, looksLikeLockingOn } from "../models/conventions/locks.js";
import { originOf, packageNamed } from "../resolve/definitions.js";
import { packageOf } from "../resolve/types.js";
import type { Analysis } from "../summaries/analysis.js";
import type { UnseenCall } from "../summaries/survey-types.js";
import { indexOfFile } from "../syntax/file-index.js";
import { calleeName, lastName, namesOf, receiverOf } from "../syntax/names.js";
import {
  argumentsOf,
  bodyAround,
  bySourceOrder,
  type Call,
  isFunctionLiteral,
  unwrap,
  wrappedAwait,
} from "../syntax/nodes.js";
import { isDiscarded } from "../syntax/uses.js";

const isOnLock = (call: Call): boolean => isLockVariableName(lastName(receiverOf(call) ?? call));

function isUnderstood(analysis: Analysis, call: Call): boolean {
  if (analysis.recognizer.meaningOf(call) || analysis.uses.at(call) || analysis.isInternal(bodyAround(call)))
    return true;
  const summary = analysis.summaryAt(call);
  const isRefuted = analysis.calls.targetsOf(call).some((fn) => analysis.homeMade.refutes(fn));
  return isRefuted || !!summary.effect() || summary.acquires().length > 0;
}

/** The words of a description are guessed from the call, for the user to correct. */
function descriptionOf({ types }: Analysis, call: Call): Pick<UnseenCall, "tag" | "setting"> {
  const name = calleeName(call) ?? "";
  const hasSection = argumentsOf(call).some((one) => isFunctionLiteral(unwrap(one)) || types.isFunction(types.of(one)));
  const operation = hasSection
    ? { does: "section" }
    : { does: "acquire", ...(!isDiscarded(wrappedAwait(call)) && { gives: "releaser" }) };
  const [declaration] = types.declarationsOf(call.expression);
  const receiver = receiverOf(call);
  const origin = originOf(receiver ?? call.expression);
  const from = declaration ? packageOf(declaration.getSourceFile()) : origin && packageNamed(origin.from);
  if (declaration && from === undefined)
    return { tag: `@lockMethod ${operation.does}${"gives" in operation ? " gives=releaser" : ""}` };
  const type =
    (receiver && types.lineageAt(receiver).flatMap(namesOf)[0]) ?? (receiver && !origin ? "<its type>" : "module");
  return { setting: JSON.stringify({ package: from, types: [type], methods: { [name]: operation } }) };
}

export function unseenIn(
  analysis: Analysis,
  file: ts.SourceFile,
): (Pick<UnseenCall, "name" | "tag" | "setting"> & { call: Call })[] {
  const suspects = [...indexOfFile(file).calls].flatMap(([name, calls]) =>
    looksLikeLocking(name) ? calls : looksLikeLockingOn(name) ? calls.filter(isOnLock) : [],
  );
  return suspects
    .filter((call) => ts.isCallExpression(call) && !isUnderstood(analysis, call))
    .sort(bySourceOrder)
    .map((call) => {
      const name = [lastName(receiverOf(call) ?? call), calleeName(call)].filter(Boolean).join(".");
      return { call, name, ...descriptionOf(analysis, call) };
    });
}
