// Moves a query from the pool to the connection or transaction that its task holds already.
import ts from "../../src/typescript.cjs";
import { handleAt } from "../../src/checks/handles.js";
import { lendsObject } from "../../src/models/lock-type.js";
import { isSame } from "../../src/resolve/access-path.js";
import type { Analysis } from "../../src/summaries/analysis.js";
import type { Nesting } from "../../src/summaries/nestings.js";
import { declaredName, isAccess, lastName } from "../../src/syntax/names.js";
import { argumentsOf, type Call, contains, isCall, isFunctionLiteral, unwrap } from "../../src/syntax/nodes.js";
import { lookUp } from "../../src/syntax/scopes.js";
import type { Edit } from "../engine/create-rule.js";
import { freeName, mentions } from "./scope.js";

export interface Mend {
  name: string;
  edits: Edit[] | undefined;
}

const insert = (pos: number, text: string): Edit => ({ pos, end: pos, text });
const replace = (node: ts.Node, text: string): Edit => ({ pos: node.getStart(), end: node.end, text });

/** The handle's name and type at the call. A section's callback that has no parameter is given one. */
function handleFor(analysis: Analysis, { call, holder: { site } }: Nesting): (Mend & { type: ts.Type }) | undefined {
  const { types } = analysis;
  const handle = handleAt(analysis, site);
  const name = handle && declaredName(handle);
  if (handle)
    return name && lookUp(name, call) === handle ? { name, edits: [], type: types.ofDeclaration(handle) } : undefined;
  const use = isCall(site) ? analysis.uses.at(site) : undefined;
  const callback = use?.operation.gives === "handle" && use.callback ? unwrap(use.callback) : undefined;
  if (!callback || !isFunctionLiteral(callback) || !contains(callback, call)) return undefined;
  const [parameter] = types.checker.getContextualType(callback)?.getCallSignatures()[0]?.parameters ?? [];
  const added = freeName("tx", (one) => mentions(callback, one));
  return (
    parameter && {
      name: added,
      edits: [insert(callback.parameters.pos, added)],
      type: types.checker.getTypeOfSymbol(parameter),
    }
  );
}

/** Sequelize's `{ transaction }`, at the place that the operation's description gives. */
function addOption(call: Call, path: string, name: string): Edit | undefined {
  const [position, option] = path.split(".");
  const [args, entry] = [argumentsOf(call), option === name ? name : `${option}: ${name}`];
  const [options, last] = [args[Number(position)], args.at(-1)];
  if (!options)
    return args.length === Number(position)
      ? insert(last?.end ?? call.end - 1, `${last ? ", " : ""}{ ${entry} }`)
      : undefined;
  if (!ts.isObjectLiteralExpression(options)) return undefined;
  const property = options.properties.at(-1);
  return property ? insert(property.end, `, ${entry}`) : replace(options, `{ ${entry} }`);
}

function editOf(
  { uses, types, identity }: Analysis,
  { call, holder }: Nesting,
  name: string,
  type: ts.Type,
): Edit | undefined {
  if (!isCall(call)) return undefined;
  const use = uses.at(call);
  if (use?.operation.does === "acquire") return undefined;
  if (use?.operation.unless?.includes("."))
    return use.operation.does === "watch" ? addOption(call, use.operation.unless, name) : undefined;
  const subject = use?.subject;
  if (subject && contains(call, subject) && !argumentsOf(call).includes(subject)) {
    const { parent } = subject;
    // A transaction in a transaction would be a savepoint or an error, which is no mere mend.
    const fits = isAccess(parent) ? !!types.member(type, lastName(parent) ?? "") : types.isFunction(type);
    return fits && use.operation.does === "watch" ? replace(subject, name) : undefined;
  }
  const argument = argumentsOf(call).find((one) => isSame(identity.of(one), holder.lock));
  const wanted = argument && types.checker.getContextualType(argument);
  return wanted && types.checker.isTypeAssignableTo(type, wanted) ? replace(argument, name) : undefined;
}

/** The handle to use instead of the pool, with the edits if the call is simple enough to change. */
export function useOwnHandle(analysis: Analysis, nesting: Nesting): Mend | undefined {
  const handle = lendsObject(nesting.holder.traits) ? handleFor(analysis, nesting) : undefined;
  const edit = handle && editOf(analysis, nesting, handle.name, handle.type);
  return handle && { name: handle.name, edits: edit && [...(handle.edits ?? []), edit] };
}
