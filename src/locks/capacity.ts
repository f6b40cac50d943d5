// How many tasks a lock admits, from what it was made with: `pLimit(1)` is a mutex, and `new PQueue()` admits all.
import ts from "../typescript.cjs";
import type { Bound, ClaimTraits, Meaning } from "../models/lock-type.js";
import { functionsOf } from "../resolve/definitions.js";
import type { Types } from "../resolve/types.js";
import { calleeName } from "../syntax/names.js";
import { argumentsOf, type Call, isCall, isFn, parametersOf } from "../syntax/nodes.js";
import { constantOf, isLibraryCall, madeBy, optionAt } from "./options.js";

/** `some` is a bound whose number cannot be read. `unknown` may be no bound at all. */
type Reading = number | "some" | "absent" | "unknown";

function numberIn(types: Types, value: ts.Expression): Reading {
  const [constant, source] = [constantOf(types, value), madeBy(types, value)];
  if (typeof constant === "number") return constant;
  // A semaphore can be made of its tokens.
  if (ts.isArrayLiteralExpression(source))
    return source.elements.length === 0 || source.elements.some(ts.isSpreadElement) ? "some" : source.elements.length;
  return constant !== undefined || isFn(source) || ts.isObjectLiteralExpression(source) ? "absent" : "some";
}

function read(types: Types, maker: Call, { at, is, capacity = Infinity }: Bound): Reading {
  const found = optionAt(types, maker, at);
  if (typeof found === "string") return found;
  if (!is) return numberIn(types, found);
  const source = madeBy(types, found);
  const name = isCall(source) ? calleeName(source) : constantOf(types, source);
  if (name === undefined) return ts.isObjectLiteralExpression(source) ? "absent" : "unknown";
  return is.includes(String(name)) ? capacity : "absent";
}

/** With no description of its bounds, a semaphore's size is its first argument, or that parameter's default. */
function firstArgument(types: Types, maker: Call): Reading {
  const [body] = functionsOf(types, maker.expression);
  const size = argumentsOf(maker)[0] ?? (body && parametersOf(body)[0]?.initializer);
  return size ? numberIn(types, size) : "absent";
}

function readingOf(types: Types, maker: Call | undefined, { traits: { bounds }, capacityOf }: Meaning): Reading {
  if (!maker) return "unknown";
  if (capacityOf) return capacityOf(maker) ?? "some";
  if (!bounds) return firstArgument(types, maker);
  if (!isLibraryCall(types, maker)) return "unknown";
  const readings = bounds.map((bound) => read(types, maker, bound));
  const first = readings.find((one) => one !== "absent") ?? "absent";
  // An argument that could not be read as options may be a number, as in `pLimit(size)`.
  const isBare = (at: number): boolean => !bounds[at]?.at.includes(".") && !bounds[at]?.is;
  const bare = readings.filter((one, at) => isBare(at) && one !== "absent");
  if (typeof first === "number") return first;
  return readings.includes(Infinity) ? Infinity : (bare.find((one) => typeof one === "number") ?? bare[0] ?? first);
}

/** The traits of the counting lock that `maker` made. */
export function withCapacity(types: Types, maker: Call | undefined, meaning: Meaning): ClaimTraits {
  const { traits } = meaning;
  const reading = readingOf(types, maker, meaning);
  const { capacity: described, ...rest } = traits;
  const usual = traits.unbounded ? Infinity : described;
  if (reading === "some") return rest;
  if (reading === "unknown") return { ...rest, capacity: usual, isAssumed: true };
  const capacity = reading === "absent" ? usual : reading;
  // To a pool, zero means its default or no limit. A semaphore with no permits is a signal.
  if (capacity !== undefined && capacity < 1)
    return traits.unit ? { ...rest, capacity: Infinity } : { ...rest, signal: true };
  return { ...rest, capacity, counting: capacity !== 1 };
}
