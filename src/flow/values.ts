// What is known about a value on one path: enough to decide the tests and follow the releasers that holding depends on.
import type ts from "typescript";
import { Mask } from "../cfg/constants.js";
import type { Claim } from "../locks/lock-uses.js";
import { type Fn, idOf } from "../syntax/nodes.js";

/** A releaser or a guard. */
export interface Handle {
  ticket: string;
  claims: readonly Claim[];
}

/** How a promise from a lock operation will settle. Each way is a path of its own from the call on. */
export interface Pending {
  site: ts.Node;
  throws: boolean;
  value: Value;
  tickets: readonly string[];
}

export interface Value {
  readonly mask: number;
  /** The constant that it is, and those that it is not. */
  readonly text?: string | undefined;
  readonly not?: readonly string[];
  readonly handle?: Handle;
  readonly fields?: ReadonlyMap<string, Value>;
  readonly closure?: Fn;
  readonly pending?: Pending;
  /** Which way a `finally` block is left. */
  readonly route?: number;
}

export const ANYTHING: Value = { mask: Mask.any };
export const NOTHING: Value = { mask: Mask.undefined };

export function booleanValue(truth: boolean): Value {
  return { mask: truth ? Mask.true : Mask.false };
}

export function handleValue(handle: Handle): Value {
  return { mask: Mask.thing, handle };
}

export function recordValue(fields: Iterable<[string, Value]>): Value {
  return { mask: Mask.thing, fields: new Map(fields) };
}

/** Whether its mask is all that is known of a value. */
export function isPlain({ text, not, handle, fields, closure, pending, route }: Value): boolean {
  return (text ?? not ?? handle ?? fields ?? closure ?? pending ?? route) === undefined;
}

export function keyOfValue(value: Value): string {
  if (isPlain(value)) return String(value.mask);
  const { mask, text, not, handle, fields, closure, pending, route } = value;
  const parts = [mask, text, not?.join("|"), handle?.ticket, closure && idOf(closure), route];
  if (fields) parts.push(`{${[...fields].map(([name, field]) => `${name}:${keyOfValue(field)}`).join()}}`);
  if (pending) parts.push(`<${String(pending.throws)}${pending.tickets.join()}:${keyOfValue(pending.value)}>`);
  return parts.join();
}

/** The value and all the values inside it. */
export function partsOf(value: Value): Value[] {
  if (value.fields) return [value, ...[...value.fields.values()].flatMap(partsOf)];
  return value.pending ? [value, ...partsOf(value.pending.value)] : [value];
}

/** Whether forgetting the value could lose track of a hold. */
export function isVital({ handle, pending, route, fields }: Value): boolean {
  return (handle ?? pending ?? route) !== undefined || (!!fields && [...fields.values()].some(isVital));
}

export function mapTickets(value: Value, rename: (handle: Handle) => Handle | undefined): Value {
  if (value.fields) return recordValue([...value.fields].map(([name, field]) => [name, mapTickets(field, rename)]));
  const handle = value.handle && rename(value.handle);
  return handle ? handleValue(handle) : { mask: value.mask, text: value.text };
}

const familyOf = (text: string): string => text.slice(0, text.indexOf(":"));

/** What the value is when a test holds or fails. `undefined` if it cannot. */
export function narrow(value: Value, mask: number, text: string | undefined, holds: boolean): Value | undefined {
  const left = value.mask & (holds ? mask : text === undefined ? ~mask : Mask.any);
  if (left === 0) return undefined;
  if (text === undefined) return left === value.mask ? value : { ...value, mask: left };
  if (value.text === text) return holds ? value : undefined;
  // A releaser, or an object that holds one, is no string or number.
  const isObject = !!(value.handle ?? value.fields) && familyOf(text) === "literal";
  const differs =
    isObject || !!value.not?.includes(text) || (value.text !== undefined && familyOf(value.text) === familyOf(text));
  if (differs) return holds ? undefined : value;
  return holds ? { mask: left, text } : { ...value, not: [...(value.not ?? []).slice(-3), text] };
}

export function overlaps(a: Value, b: Value): boolean {
  return !!narrow(a, b.mask, b.text, true) && !(a.text !== undefined && b.not?.includes(a.text));
}
