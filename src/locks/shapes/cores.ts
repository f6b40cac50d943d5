import type ts from "typescript";
import { isEmptyValue } from "../../resolve/definitions.js";
import { Kind } from "../../syntax/nodes.js";

export function isOff(value: ts.Expression): boolean {
  return isEmptyValue(value) || value.kind === Kind.FalseKeyword;
}
