// What the parts of a points-to query can ask of it.
import type ts from "typescript";
import type { Call } from "../syntax/nodes.js";
import type { ProgramIndex } from "../syntax/program-index.js";
import type { ClassHierarchy } from "./class-hierarchy.js";
import type { DeclaredUses } from "./declared-uses.js";
import type { Frame, Origin, Origins } from "./origins.js";
import type { Types } from "./types.js";

export interface Sources {
  types: Types;
  index: ProgramIndex;
  hierarchy: ClassHierarchy;
  declared: DeclaredUses;
}

export type Read = (value: ts.Expression, frame: Frame | undefined) => Origins;

export interface Values {
  readonly sources: Sources;
  /** `value`, to be passed around. */
  readonly read: Read;
  guarded(node: ts.Node, frame: Frame | undefined, compute: () => Origins, question: string): Origins;
  value(expression: ts.Expression, frame: Frame | undefined): Origins;
  variable(declaration: ts.Node, frame: Frame | undefined): Origins;
  argument(parameter: ts.ParameterDeclaration, frame: Frame | undefined, read: Read): Origins;
  returned(callee: Origin, call: Call | undefined, caller: Frame | undefined): Origins;
}
