// A constructor can put a wrapper over one of its methods: `this.pull = serial(this.pull.bind(this))`.
import ts from "../typescript.cjs";
import { canPrecede } from "../cfg/reachability.js";
import { type Access, declaredName, isAccess, lastName } from "../syntax/names.js";
import { bodyAround, type Call, isAssignment, isCall, Kind } from "../syntax/nodes.js";
import type { ProgramIndex } from "../syntax/program-index.js";
import { fieldsAssignedIn, unbound } from "./definitions.js";

/** The call that makes the wrapper. */
export function wrappingOf(index: ProgramIndex, method: ts.Node): Call | undefined {
  if (!ts.isMethodDeclaration(method) || !ts.isClassLike(method.parent)) return undefined;
  const name = declaredName(method) ?? "";
  const write = index.holders.get(name).some(isAccess) ? fieldsAssignedIn(method.parent).get(name) : undefined;
  const value = write && isAssignment(write) ? unbound(write.right) : undefined;
  return value && isCall(value) ? value : undefined;
}

/** Whether a constructor reads a method before it has wrapped it. */
export function precedesWrapping(index: ProgramIndex, read: Access): boolean {
  const body = read.expression.kind === Kind.ThisKeyword ? bodyAround(read) : undefined;
  const members = body && ts.isConstructorDeclaration(body) ? body.parent.members : [];
  const method = members.find((member) => declaredName(member) === lastName(read));
  const wrapping = method && wrappingOf(index, method);
  return !!wrapping && !canPrecede(wrapping, read);
}
