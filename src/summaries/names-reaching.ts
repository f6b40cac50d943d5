// The names of the functions that may lead to some nodes. By name alone, so it errs towards too many.
import ts from "../typescript.cjs";
import { calleeName, declaredName, lastName, namesOf } from "../syntax/names.js";
import {
  argumentsOf,
  bodyAround,
  type Call,
  callAround,
  isFn,
  isFunctionLiteral,
  parametersOf,
  unwrap,
} from "../syntax/nodes.js";
import type { ProgramIndex } from "../syntax/program-index.js";
import { cached } from "../syntax/tables.js";
import { executorSettledBy, mayBeWaitedFor } from "./waiting.js";

const KEEPS = /^(set|on|register)[A-Z]/;

/** The functions that lead straight to some nodes. */
interface Leaders {
  names: Set<string>;
  /** Callbacks that a constructor or setter may keep. They go by the name of its parameter. */
  kept: { keeper: string; at: number }[];
}

const mayKeep = (call: Call): boolean => ts.isNewExpression(call) || KEEPS.test(calleeName(call) ?? "");

/** `counts` says which calls lead on to their callee. What it finds in a file is kept until the file is edited. */
function searchBy(counts: (call: Call) => boolean): (index: ProgramIndex, seeds: readonly ts.Node[]) => Set<string> {
  const leadersOf = (nodes: readonly ts.Node[]): Leaders => {
    const { names, kept }: Leaders = { names: new Set(), kept: [] };
    for (const node of nodes) {
      for (let body = isFn(node) ? node : bodyAround(node); ; body = bodyAround(body)) {
        const call = callAround(body);
        if (!call) for (const name of namesOf(body)) names.add(name);
        else if (isFunctionLiteral(body) && mayKeep(call))
          kept.push({ keeper: lastName(call.expression) ?? "", at: argumentsOf(call).map(unwrap).indexOf(body) });
        if (!call || !(counts(call) || executorSettledBy(body))) break;
      }
    }
    return { names, kept };
  };
  const ofCalls = cached((calls: readonly Call[]) => leadersOf(calls.filter(counts)));
  const ofPasses = cached((calls: readonly Call[]) => leadersOf(calls.filter((call) => counts(call) || mayKeep(call))));
  return (index, seeds) => {
    const all = new Set<string>();
    const add = ({ names, kept }: Leaders): void => {
      for (const name of names) all.add(name);
      for (const { keeper, at } of kept)
        for (const fn of index.functions.get(keeper)) all.add(declaredName(parametersOf(fn)[at] ?? fn) ?? keeper);
    };
    add(leadersOf(seeds));
    for (const name of all) {
      for (const alias of index.aliasesOf(name)) all.add(alias);
      for (const calls of index.calls.listsOf(name)) add(ofCalls(calls));
      for (const calls of index.passes.listsOf(name)) add(ofPasses(calls));
    }
    return all;
  };
}

export const namesWaitingFor = searchBy(mayBeWaitedFor);
export const namesCalling = searchBy(() => true);
