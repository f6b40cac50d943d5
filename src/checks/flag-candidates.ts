// What counts as a flag: state that one function sets, and also waits on or looks at, with an `await` somewhere in it.
//
//   await this.pending;  …  this.pending = work();       // it awaits what is kept there
//   while (this.owner) await tick();  this.owner = id;   // it polls it
//   if (this.busy) return;  …  this.busy = true;         // it reads it, and sets it to a constant
//
// `if (!this.cache) this.cache = await load()` is none of these. In which order they come is for the check to find out.
import ts from "../typescript.cjs";
import { constantOf } from "../cfg/constants.js";
import { cellOf, isOn, type Write, writeBy } from "../flow/accesses.js";
import { ADDERS } from "../models/platform.js";
import { indexOfFile } from "../syntax/file-index.js";
import { mentionsIn } from "../syntax/mentions.js";
import { isAccess, lastName, methodCallOn, methodName } from "../syntax/names.js";
import { type Body, bodyAround, type Call, findAll, isCall, wrapped } from "../syntax/nodes.js";
import { writerOf } from "../syntax/scopes.js";
import { groupBy, memo } from "../syntax/tables.js";

/** Of a table, only a look-up reads a flag: `queue.length` says nothing about the one entry. */
function isReadIn(fn: Body, { cell, target }: Write): boolean {
  const name = lastName(isAccess(target) && lastName(target) === undefined ? target.expression : target);
  const isRead = (mention: ts.Node): boolean => {
    const named = ts.isPropertyAccessExpression(mention.parent) && mention.parent.name === mention;
    const value = wrapped(named ? mention.parent : mention);
    if (!cell.endsWith("[]")) return !writerOf(value);
    if (!isAccess(value.parent) || value.parent.expression !== value) return true;
    const call = methodCallOn(value);
    return call
      ? ["get", "has"].includes(methodName(call) ?? "")
      : cellOf(value.parent) === cell && !writerOf(value.parent);
  };
  return name === undefined || mentionsIn(fn, name).some(isRead);
}

/** The writes by which a task may take a flag, by their function. */
export function takesIn(file: ts.SourceFile): Map<Body, ts.Node[]> {
  const { assignments, calls, awaits, openLoops } = indexOfFile(file);
  if (awaits.size === 0) return new Map();
  const watchedBy = memo((fn: Body): string[] => {
    const polls = openLoops.filter(ts.isWhileStatement).filter((loop) => bodyAround(loop) === fn);
    const polled = polls.flatMap(({ expression }) => findAll(expression, ts.isExpression));
    return [...polled, ...(awaits.get(fn) ?? []).map(({ expression }) => expression)].flatMap(
      (one) => cellOf(one) ?? [],
    );
  });
  const isTake = (node: ts.BinaryExpression | Call): boolean => {
    const fn = bodyAround(node);
    if (ts.isSourceFile(fn) || !awaits.has(fn)) return false;
    const constant = isCall(node) ? undefined : constantOf(node.right);
    const write = isCall(node) || (constant ? isOn(constant) : watchedBy(fn).length > 0) ? writeBy(node) : undefined;
    return (
      !!write && isOn(write.value) && ((write.isExact && isReadIn(fn, write)) || watchedBy(fn).includes(write.cell))
    );
  };
  const additions = [...ADDERS].flatMap((name) => calls.get(name) ?? []);
  return groupBy([...assignments, ...additions].filter(isTake), bodyAround);
}
