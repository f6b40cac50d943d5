// What a function has to be given, read from its parameters' types, or without types from how they are used.
import ts from "../../typescript.cjs";
import { isSignalTypeName } from "../../models/conventions/locks.js";
import { declaredName, lastName, methodCallOn, methodName, textOfName } from "../../syntax/names.js";
import { isCall, isFunctionLiteral, Kind, unwrap, wrapped } from "../../syntax/nodes.js";
import { referencesTo } from "../../syntax/scopes.js";
import { firstOf } from "../../syntax/tables.js";
import { isTimer } from "../../syntax/uses.js";
import type { Linker } from "./interpreter/machine.js";

/** `untyped` may be anything. `unknown` is an object that cannot be made up, such as a service. */
type Sort =
  "function" | "number" | "text" | "signal" | "choice" | "promise" | "list" | "object" | "untyped" | "unknown";

interface Sample {
  sort: Sort;
  choices?: (string | boolean)[];
  members?: readonly ts.Node[];
}

/** An argument, or with `option` a member of one. */
export interface Slot extends Sample {
  argument: number;
  option?: string;
  isOptional: boolean;
  /** It stands for all the arguments from here on. */
  isRest?: boolean;
}

/** The job of a task that gives none, because its section is written in the code of the lock. */
export const SECTION: Slot = { sort: "function", argument: -1, isOptional: false };

const MAX_ALIASES = 4;
const MAX_OPTIONS = 32;
const FLAG: Sample = { sort: "choice", choices: [false, true] };
const BY_TYPE_NAME = new Map<string, Sort>([
  ["Function", "function"],
  ["VoidFunction", "function"],
  ["PropertyKey", "text"],
  ["Promise", "promise"],
  ["Array", "list"],
  ["ReadonlyArray", "list"],
]);

function ofDeclared(declaration: ts.Node | undefined, linker: Linker, hops: number): Sample {
  if (!declaration || hops > MAX_ALIASES) return { sort: "unknown" };
  if (ts.isTypeAliasDeclaration(declaration)) return ofType(declaration.type, linker, hops + 1);
  if (ts.isTypeParameterDeclaration(declaration))
    return declaration.constraint ? ofType(declaration.constraint, linker, hops + 1) : { sort: "text" };
  if (!ts.isInterfaceDeclaration(declaration) && !ts.isTypeLiteralNode(declaration)) return { sort: "unknown" };
  const { members } = declaration;
  if (members.some(ts.isCallSignatureDeclaration)) return { sort: "function" };
  // A service has methods, but so has a job such as `{ id: string; run(): Promise<void> }`.
  const [method, other] = members.filter(ts.isMethodSignature);
  const isJob = !other && !!method?.type && ts.isTypeReferenceNode(method.type) && method.parameters.length === 0;
  return !method || isJob ? { sort: "object", members } : { sort: "unknown" };
}

function ofUnion({ types }: ts.UnionTypeNode, linker: Linker, hops: number): Sample {
  const literals = types.flatMap((one) =>
    ts.isLiteralTypeNode(one) && ts.isStringLiteral(one.literal) ? one.literal.text : [],
  );
  if (literals.length > 1) return { sort: "choice", choices: literals };
  const parts = types.map((one) => ofType(one, linker, hops + 1)).filter(({ sort }) => sort !== "unknown");
  return (
    parts.find(({ sort }) => sort === "function") ??
    parts.find(({ sort }) => sort === "text") ??
    parts[0] ?? { sort: "unknown" }
  );
}

function ofType(type: ts.TypeNode, linker: Linker, hops = 0): Sample {
  if (ts.isParenthesizedTypeNode(type)) return ofType(type.type, linker, hops);
  if (ts.isUnionTypeNode(type)) return ofUnion(type, linker, hops);
  if (ts.isTypeLiteralNode(type)) return ofDeclared(type, linker, hops);
  if (ts.isTypeOperatorNode(type)) return { sort: type.operator === Kind.KeyOfKeyword ? "text" : "list" };
  if (ts.isTypeReferenceNode(type)) {
    const name = ts.isIdentifier(type.typeName) ? type.typeName : type.typeName.right;
    const [inner] = type.typeArguments ?? [];
    if (inner && ["Partial", "Readonly", "Required"].includes(name.text)) return ofType(inner, linker, hops + 1);
    const sort = isSignalTypeName(name.text) ? "signal" : BY_TYPE_NAME.get(name.text);
    return sort ? { sort } : ofDeclared(linker(name), linker, hops);
  }
  switch (type.kind) {
    case Kind.FunctionType:
      return { sort: "function" };
    case Kind.NumberKeyword:
      return { sort: "number" };
    case Kind.BooleanKeyword:
      return FLAG;
    case Kind.ArrayType:
      return { sort: "list" };
    case Kind.ObjectKeyword:
      return { sort: "object" };
    case Kind.AnyKeyword:
      return { sort: "untyped" };
    case Kind.StringKeyword:
    case Kind.SymbolKeyword:
    case Kind.UnknownKeyword:
    case Kind.TemplateLiteralType:
    case Kind.IndexedAccessType:
      return { sort: "text" };
    default:
      return { sort: "unknown" };
  }
}

function ofDefault(initializer: ts.Expression): Sample | undefined {
  const value = unwrap(initializer);
  if (ts.isNumericLiteral(value) || lastName(value) === "Infinity") return { sort: "number" };
  if (value.kind === Kind.TrueKeyword || value.kind === Kind.FalseKeyword) return FLAG;
  return ts.isStringLiteralLike(value) ? { sort: "text" } : isFunctionLiteral(value) ? { sort: "function" } : undefined;
}

function ofUse(use: ts.Node): Sample | undefined {
  const node = wrapped(use);
  const { parent } = node;
  if (isCall(parent) && parent.expression === node) return { sort: "function" };
  if (isCall(parent) && methodName(parent) === "then") return { sort: "function" };
  if (isTimer(parent) && parent.arguments[1] === node) return { sort: "number" };
  const member = ts.isPropertyAccessExpression(parent) && parent.expression === node ? parent.name.text : "";
  if (member === "aborted" || member === "addEventListener") return { sort: "signal" };
  const call = methodCallOn(node);
  return call && ["call", "apply"].includes(methodName(call) ?? "") ? { sort: "function" } : undefined;
}

function ofUntyped(declaration: ts.Node): Sample {
  const { name, initializer } = declaration as ts.ParameterDeclaration;
  if (ts.isPropertyAccessExpression(declaration)) return ofUse(declaration) ?? { sort: "untyped" };
  if (ts.isObjectBindingPattern(name)) return { sort: "object", members: name.elements };
  const uses = referencesTo(declaration);
  const known = (initializer && ofDefault(initializer)) ?? firstOf(uses, ofUse);
  const members = uses.map(({ parent }) => parent).filter(ts.isPropertyAccessExpression);
  if (known || members.length === 0) return known ?? { sort: "untyped" };
  return uses.some((use) => methodCallOn(use)) ? { sort: "untyped" } : { sort: "object", members };
}

function sampleOf(declaration: ts.Node, linker: Linker): Sample {
  const { type } = declaration as ts.ParameterDeclaration;
  if (ts.isMethodSignature(declaration)) return { sort: "function" };
  return type && (type.kind !== Kind.AnyKeyword || !ts.isParameter(declaration))
    ? ofType(type, linker)
    : ofUntyped(declaration);
}

export function slotsOf(parameters: readonly ts.ParameterDeclaration[], linker: Linker): Slot[] {
  return parameters.flatMap((parameter, argument): Slot[] => {
    if (parameter.dotDotDotToken) return [{ sort: "text", argument, isOptional: true, isRest: true }];
    const own = {
      ...sampleOf(parameter, linker),
      argument,
      isOptional: !!(parameter.questionToken ?? parameter.initializer),
    };
    const isPartial =
      parameter.type && ts.isTypeReferenceNode(parameter.type) && textOfName(parameter.type.typeName) === "Partial";
    const options = new Map<string, Slot>();
    for (const member of own.members?.slice(0, MAX_OPTIONS) ?? []) {
      const option = textOfName((member as ts.BindingElement).propertyName) ?? declaredName(member);
      const sample = sampleOf(member, linker);
      // With no type, an option that is called and has no default is taken to be needed.
      const isNeeded =
        ts.isPropertySignature(member) || ts.isMethodSignature(member)
          ? !member.questionToken
          : sample.sort === "function" && !(member as ts.BindingElement).initializer;
      const isOptional = own.isOptional || !!isPartial || !isNeeded;
      if (option !== undefined) options.set(option, { ...sample, argument, option, isOptional });
    }
    return [own, ...options.values()];
  });
}
