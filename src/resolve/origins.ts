// The answers of the points-to query: where a value was made, and in which call.
import ts from "../typescript.cjs";
import { type Call, type Fn, idOf } from "../syntax/nodes.js";
import { uniqueBy } from "../syntax/tables.js";
import type { Class } from "./class-hierarchy.js";

/** One run of a function, as far as it is known. It is what tells `wrap(a)` from `wrap(b)`. */
export interface Frame {
  fn: ts.Node;
  call?: Call | undefined;
  /** The run that the call is made in. */
  caller?: Frame | undefined;
  /** The run that made the function, whose variables it sees. */
  closure?: Frame | undefined;
  self?: Origin | undefined;
}

export type Origin = { frame?: Frame | undefined } & (
  | {
      kind: "function";
      node: Fn;
      /** The object that it is a method of. */
      self?: Origin | undefined;
      /** The argument of `.bind(…)`. */
      boundTo?: ts.Expression | undefined;
      /** It gets here for only some callers or objects, whose values the query has put together. */
      isPooled?: boolean;
    }
  /** `site` is missing for an instance that is made out of sight. */
  | { kind: "instance"; node: Class; site?: ts.NewExpression | undefined }
  | { kind: "class"; node: Class }
  | { kind: "literal"; node: ts.ObjectLiteralExpression }
  /** What a call of code with no body gave, or a promise's `resolve`. */
  | { kind: "foreign"; node: ts.Node }
);

export interface Origins {
  values: readonly Origin[];
  /** No value from out of sight can get here. A function that the program calls is taken to have no other callers. */
  isComplete: boolean;
}

export const NONE: Origins = { values: [], isComplete: true };
export const UNKNOWN: Origins = { values: [], isComplete: false };
const MAX_ORIGINS = 48;

export const only = (origin: Origin): Origins => ({ values: [origin], isComplete: true });

export function keyOfNodes(first: ts.Node, second: ts.Node | undefined, third: ts.Node | undefined): string {
  return `${idOf(first)},${second ? idOf(second) : ""},${third ? idOf(third) : ""}`;
}

function keyOf(origin: Origin): string {
  const extra = origin.kind === "instance" ? origin.site : origin.kind === "function" ? origin.self?.node : undefined;
  return keyOfNodes(origin.node, extra, origin.frame?.call) + origin.kind;
}

export function union(parts: readonly Origins[]): Origins {
  const [first] = parts;
  if (first && parts.length === 1) return first;
  const all: Origin[] = [];
  for (const part of parts) all.push(...part.values);
  const values = all.length > 1 ? uniqueBy(all, keyOf) : all;
  // One method counts once, however many classes inherit it.
  return values.length > MAX_ORIGINS && new Set(values.map(({ node }) => node)).size > MAX_ORIGINS
    ? UNKNOWN
    : { values, isComplete: parts.every((part) => part.isComplete) };
}

export function pooled(origins: Origins): Origins {
  return {
    ...origins,
    values: origins.values.map((one) => (one.kind === "function" ? { ...one, isPooled: true } : one)),
  };
}

export function flatMap({ values, isComplete }: Origins, next: (origin: Origin) => Origins): Origins {
  return union([...values.map(next), ...(isComplete ? [] : [UNKNOWN])]);
}

/** The run of a function that code inside it, or inside one of its closures, belongs to. */
export function frameOf(fn: ts.Node, start: Frame | undefined): Frame | undefined {
  let frame = start;
  while (frame && frame.fn !== fn) frame = frame.closure;
  return frame;
}

/** The `new` that made an object, also of a class that has no declaration. */
export function siteOf(origin: Origin): ts.NewExpression | undefined {
  return origin.kind === "instance" ? origin.site : ts.isNewExpression(origin.node) ? origin.node : undefined;
}
