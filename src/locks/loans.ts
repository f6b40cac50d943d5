// A pool's client is made to be passed around, so passing it on seldom means that the callee will give it back.
import ts from "../typescript.cjs";
import { isGuardRelease } from "../models/lock-type.js";
import { LISTENERS } from "../models/platform.js";
import { packageOf, type Types } from "../resolve/types.js";
import { methodCallOn, methodName } from "../syntax/names.js";
import { type Call, isCall, wrapped, wrappedAwait } from "../syntax/nodes.js";
import { referencesTo, writerOf } from "../syntax/scopes.js";
import { isTested, variableFor } from "../syntax/uses.js";

/** The call that a value is given to, as it is or in an options object. */
function calleeGiven(reference: ts.Node): Call | undefined {
  const { parent } = wrapped(reference);
  if (ts.isShorthandPropertyAssignment(parent) || ts.isPropertyAssignment(parent)) return calleeGiven(parent.parent);
  return isCall(parent) ? parent : undefined;
}

/** Whether the function that acquires a guard shows that it answers for it: it releases it, or gives it only to its library. */
export function isLentOnly(
  types: Types,
  acquire: Call,
  library: string | undefined,
  isRelease: (call: Call) => boolean,
): boolean {
  const variable = variableFor(wrappedAwait(acquire));
  const uses = variable ? referencesTo(variable).filter((use) => !writerOf(use) && !isTested(use)) : [];
  const releases = (use: ts.Node): boolean => {
    const [method, callee] = [methodCallOn(use), calleeGiven(use)];
    return method ? isGuardRelease(methodName(method) ?? "") || isRelease(method) : !!callee && isRelease(callee);
  };
  const staysInLibrary = (use: ts.Node): boolean => {
    const callee = calleeGiven(use);
    if (!callee) return ts.isPropertyAccessExpression(use.parent) && !LISTENERS.has(use.parent.name.text);
    return (
      callee.expression === use ||
      types.declarationsOf(callee.expression).some((one) => packageOf(one.getSourceFile()) === library)
    );
  };
  return !!variable && (uses.some(releases) || uses.every(staysInLibrary));
}
