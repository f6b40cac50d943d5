// What a lock's type can do, for code that is not written yet.
import ts from "../typescript.cjs";
import type { Mode, Operation } from "../models/lock-type.js";
import { isLockTypeName } from "../models/conventions/locks.js";
import { meaningBySignature } from "../locks/signatures.js";
import { tagsOn } from "../syntax/tags.js";
import { packageOf } from "../resolve/types.js";
import type { Analysis } from "../summaries/analysis.js";
import { namesOf } from "../syntax/names.js";
import { isHiddenMember } from "../syntax/nodes.js";
import { firstOf } from "../syntax/tables.js";

export interface Method {
  /** As it follows the lock, with its view: `runExclusive`, `write.withLock`. */
  name: string;
  operation: Operation;
  /** What a call of it gives, once awaited. */
  result: ts.Type;
  type: ts.Type;
}

function operationOf(
  { types, vocabulary, homeMade }: Analysis,
  type: ts.Type,
  member: ts.Symbol,
): Operation | undefined {
  const { name, declarations = [] } = member;
  const lineage = types.lineage(type);
  const model = firstOf(lineage, (owner) =>
    vocabulary.types.find(
      (one) =>
        namesOf(owner).some((typeName) => one.types.includes(typeName)) &&
        (one.package === undefined || one.package === packageOf(owner.getSourceFile())),
    ),
  );
  if (model) return Object.hasOwn(model.methods, name) ? model.methods[name] : undefined;
  const inherited = lineage.flatMap((owner) =>
    ts.isClassLike(owner) || ts.isInterfaceDeclaration(owner)
      ? [...owner.members].filter((one) => one.name?.getText() === name)
      : [],
  );
  const tagged = firstOf([...declarations, ...inherited].flatMap(tagsOn), (tag) =>
    tag.name === "lockMethod" ? tag.operation : undefined,
  );
  const [declaration] = declarations;
  if (tagged || !declaration) return tagged;
  if (declaration.getSourceFile().isDeclarationFile)
    return meaningBySignature(types, type, lineage.flatMap(namesOf).find(isLockTypeName) ?? "", name)?.operation;
  return homeMade.in(declaration.getSourceFile()).operations.get(declaration)?.operation;
}

/** The public methods that need no key, and wait for as long as it takes. Without `mode`, those of any mode. */
export function methodsOf(analysis: Analysis, type: ts.Type, mode?: Mode): Method[] {
  const { types } = analysis;
  return types.checker
    .getApparentType(type)
    .getProperties()
    .flatMap((member): Method[] => {
      const operation = member.declarations?.some(isHiddenMember) ? undefined : operationOf(analysis, type, member);
      if (!operation || operation.key !== undefined || operation.lock !== undefined || operation.blocks) return [];
      const own = types.checker.getTypeOfSymbol(member);
      if (operation.does === "view")
        return mode && operation.mode === mode
          ? methodsOf(analysis, own).map((one) => ({ ...one, name: `${member.name}.${one.name}` }))
          : [];
      const [signature] = own.getCallSignatures();
      const required = signature?.declaration?.parameters.filter(
        (one) => ts.isParameter(one) && !types.checker.isOptionalParameter(one),
      );
      const fits =
        (operation.waits ?? "forever") === "forever" &&
        required?.length === (operation.does === "section" ? 1 : 0) &&
        (!mode || (operation.mode ?? (operation.does === "release" ? mode : "exclusive")) === mode);
      return fits && signature
        ? [{ name: member.name, operation, type: own, result: types.awaited(signature.getReturnType()) }]
        : [];
    });
}

/** The method that runs a callback under the lock, and waits for its promise. */
export function sectionMethodOf(analysis: Analysis, type: ts.Type, mode: Mode): Method | undefined {
  return methodsOf(analysis, type, mode).find(
    ({ operation }) => operation.does === "section" && !operation.sync && operation.manualArity === undefined,
  );
}

export function disposerOf(
  { types }: Analysis,
  guard: ts.Type,
  name: "dispose" | "asyncDispose",
): ts.Symbol | undefined {
  const { checker } = types;
  const members = checker.getApparentType(checker.getNonNullableType(guard)).getProperties();
  return members.find((member) => member.name.startsWith(`__@${name}@`));
}
