// Where a function's code uses a function that it is given: by its parameter's name, or out of a rest parameter.
import ts from "../typescript.cjs";
import type { Locks } from "../locks/index.js";
import { elementAt } from "../syntax/collections.js";
import { calleeOf, methodCallOn } from "../syntax/names.js";
import { type Call, isCall, parametersOf, unwrap, wrapped } from "../syntax/nodes.js";
import { referencesTo } from "../syntax/scopes.js";
import { isTested, variableFor } from "../syntax/uses.js";

export interface ParameterUse {
  /** A name for the function, or the `...args` that it is one of. */
  reference: ts.Expression;
  /** The call that runs it or passes it on. Missing for any other use. */
  call: Call | undefined;
}

/** `job` in `for (const job of jobs)` and in `jobs.map((job) => …)`, which is each of them in turn. */
function eachOf(list: ts.Node): ts.Node | undefined {
  const { parent } = wrapped(list);
  const visitor = methodCallOn(list)?.arguments[0];
  const isLoop = ts.isForOfStatement(parent) && ts.isVariableDeclarationList(parent.initializer);
  const declared = isLoop ? parent.initializer.declarations[0] : visitor && parametersOf(unwrap(visitor))[0];
  return declared && ts.isIdentifier(declared.name) && elementAt(declared) ? declared : undefined;
}

function namesFor(variable: ts.Node): ts.Identifier[] {
  return referencesTo(variable).flatMap((reference) => {
    const alias = variableFor(reference);
    return alias ? referencesTo(alias) : reference;
  });
}

function namesInRest(parameter: ts.ParameterDeclaration): ts.Expression[] {
  return referencesTo(parameter).flatMap((list): ts.Expression[] => {
    const [each, { parent }] = [eachOf(list), wrapped(list)];
    return each ? namesFor(each) : ts.isSpreadElement(parent) ? [parent] : [];
  });
}

export function usesOfParameter({ uses }: Locks, parameter: ts.ParameterDeclaration): ParameterUse[] {
  return (parameter.dotDotDotToken ? namesInRest(parameter) : namesFor(parameter))
    .filter((reference) => !isTested(reference))
    .map((reference) => {
      const call = methodCallOn(reference) ?? wrapped(reference).parent;
      const isUse = isCall(call) && (calleeOf(call) === reference || !methodCallOn(reference));
      return { reference, call: isUse ? call : uses.givenAsJob(reference)?.call };
    });
}
