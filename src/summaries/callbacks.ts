// When a function that is given to a call runs, and under which of that call's locks.
import ts from "../typescript.cjs";
import type { Condition } from "../flow/environment.js";
import type { Locks } from "../locks/index.js";
import type { Claim } from "../locks/lock-uses.js";
import { calleeName, calleeOf, methodCallOn, methodName } from "../syntax/names.js";
import {
  argumentsOf,
  type Call,
  type Fn,
  isAsync,
  isCall,
  Kind,
  parametersOf,
  some,
  unwrap,
  wrapped,
} from "../syntax/nodes.js";
import { referencesTo } from "../syntax/scopes.js";
import { cached, uniqueBy } from "../syntax/tables.js";
import {
  isChainLink,
  isDiscarded,
  isErrorFirst,
  isNewPromise,
  isTested,
  isTimer,
  variableFor,
} from "../syntax/uses.js";
import type { CallGraph } from "./call-graph.js";
import { canMeet } from "./conditions.js";
import { Fixpoint } from "./fixpoint.js";
import { ARRAY_METHODS } from "./throwing.js";
import { executorSettledBy } from "./waiting.js";

/** A hold that a call puts around its callback. */
export interface Section extends Claim {
  site: ts.Node;
  /** The hold lasts until the callback's promise settles. */
  waits: boolean;
  when: Condition[];
  /** On some paths the callback runs without it. */
  partial?: boolean;
}

export interface Run {
  starts: "now" | "later" | "unknown";
  /** The call's own promise waits for the callback's. */
  joined: boolean;
  sections: Section[];
  /** The caller's holds that are given up before the callback runs. */
  freed?: Claim[];
}

/** How a function runs the call at a node inside it, with the holds that it adds. */
export type Surroundings = (node: Call, isJoined: boolean) => Run;

const NEVER: Run = { starts: "later", joined: false, sections: [] };
const LISTENS = /^(on|once|addListener|addEventListener|prependListener|subscribe|push|add|set|unshift|on[A-Z]\w*)$/;
const PASSES_THROUGH = /^(run|with|runInAsyncScope|startActiveSpan)$/;
const CALLBACK_NAME = /fn|func|callback|cb|task|work|job|action|handler|section|body|operation|^[fo]p?$/i;
const RUNS = /lock|acquire|exclusive|synchroni|serial|run|with|us(e|ing)|request|dispatch|exec|queue|guard/i;
const keyOfRun = ({ starts, joined, sections, freed = [] }: Run): string =>
  [
    starts,
    joined,
    freed.length,
    ...sections.map(({ lock, mode, waits, when }) => [lock.id, mode, waits, when.length]),
  ].join();

/** What all the functions that a call can go to do. Of several, only a lock that they share is worth knowing. */
function agreedBy([first, ...others]: readonly Run[]): Run | undefined {
  if (!first || others.length === 0) return first;
  const isShared = ({ lock, mode, waits }: Section): boolean =>
    others.every(({ sections }) =>
      sections.some((one) => one.lock.id === lock.id && one.mode === mode && one.waits === waits),
    );
  const sections = first.sections.filter(isShared);
  const starts = others.every((run) => run.starts === first.starts) ? first.starts : "unknown";
  return sections.length > 0
    ? { starts, joined: first.joined && others.every(({ joined }) => joined), sections }
    : undefined;
}

export const mayBeFunction = cached((parameter: ts.ParameterDeclaration): boolean => {
  const { type, name } = parameter;
  const isKeyword = !!type && type.kind >= Kind.FirstKeyword && type.kind <= Kind.LastKeyword;
  if (!ts.isIdentifier(name) || (isKeyword && type.kind !== Kind.AnyKeyword)) return false;
  if (type && ts.isFunctionTypeNode(type)) return true;
  const isRun = (reference: ts.Node): boolean => {
    const call = methodCallOn(reference) ?? wrapped(reference).parent;
    if (!isCall(call) || calleeOf(call) === reference) return isCall(call);
    return argumentsOf(call).at(-1) === wrapped(reference) && RUNS.test(calleeName(call) ?? "");
  };
  return CALLBACK_NAME.test(name.text) || referencesTo(parameter).some(isRun);
});

export class Callbacks {
  readonly #locks: Locks;
  readonly #calls: CallGraph;
  readonly #surroundings: Surroundings;
  readonly #runs = new Fixpoint<ts.ParameterDeclaration, Run>(
    NEVER,
    (parameter) => this.#runOfParameter(parameter),
    (a, b) => keyOfRun(a) === keyOfRun(b),
  );

  constructor(locks: Locks, calls: CallGraph, surroundings: Surroundings) {
    this.#locks = locks;
    this.#calls = calls;
    this.#surroundings = surroundings;
  }

  /** `callback` is one of the call's arguments, or the function that it calls on the spot. */
  runOf(call: Call, callback: ts.Node): Run {
    const plain = (starts: Run["starts"], joined: boolean): Run => ({ starts, joined, sections: [] });
    if (calleeOf(call) === callback || isNewPromise(call)) return plain("now", true);
    const use = this.#locks.uses.at(call);
    if (use?.operation.does === "wait") return plain("now", true);
    if (use?.callback && unwrap(use.callback) === callback) {
      const sections = use.manual
        ? []
        : use.claims.map((claim) => ({ ...claim, site: call, waits: !use.operation.sync, when: [] }));
      return { starts: use.operation.sync ? "now" : "later", joined: use.operation.does === "section", sections };
    }
    if (isChainLink(call)) return plain("later", true);
    const settles = !!executorSettledBy(callback);
    if (isTimer(call) || use) return plain("later", settles);
    const name = methodName(call) ?? "";
    const targets =
      ARRAY_METHODS.test(name) && this.#locks.index.functions.get(name).length === 0 ? [] : this.#calls.targetsOf(call);
    const at = argumentsOf(call).findIndex((argument) => unwrap(argument) === callback);
    const runs = targets.flatMap((target) => {
      const parameter = parametersOf(target)[at];
      return parameter && !parameter.dotDotDotToken
        ? this.#rebase(this.#runs.get(parameter), call, target, settles)
        : [];
    });
    const agreed = runs.length === targets.length ? agreedBy(runs) : undefined;
    if (agreed) return agreed;
    if (ARRAY_METHODS.test(name)) return plain("now", /^(map|flatMap|from|reduce)$/.test(name));
    // These run their callback in a context of their own, and give back its result.
    if (targets.length === 0 && PASSES_THROUGH.test(name)) return plain("unknown", true);
    return plain(
      LISTENS.test(calleeName(call) ?? "") || (isErrorFirst(callback) && isDiscarded(call)) ? "later" : "unknown",
      settles,
    );
  }

  #rebase(run: Run, call: Call, target: Fn, settles: boolean): Run {
    const binding = this.#calls.bindingAt(call, target);
    const sections = run.sections
      .filter(({ when }) => canMeet(this.#locks.types, when, call))
      .flatMap((section) => {
        const lock = this.#locks.identity.rebase(section.lock, binding);
        return (lock.view?.all ?? [lock]).map((one) => ({
          ...section,
          lock: one,
          mode: one.view?.mode ?? section.mode,
          site: call,
          when: [],
        }));
      });
    const freed =
      run.freed?.map((claim) => ({ ...claim, lock: this.#locks.identity.rebase(claim.lock, binding) })) ?? [];
    return {
      ...run,
      freed,
      joined: run.joined || settles,
      sections: uniqueBy(sections, ({ lock, mode }) => lock.id + mode),
    };
  }

  /** Whether a function runs one of its parameters under a lock. */
  isWrapper(fn: Fn): boolean {
    const { types } = this.#locks;
    const isCallable = (parameter: ts.ParameterDeclaration): boolean => {
      if (!parameter.type && !parameter.initializer) return true;
      const written = parameter.type && types.isCallable(parameter.type);
      if (written !== undefined) return written;
      const type = types.ofDeclaration(parameter);
      // A type that cannot be resolved says nothing, so the name or a call has to.
      if (parameter.type && ts.isTypeReferenceNode(parameter.type) && types.isLoose(type))
        return (
          CALLBACK_NAME.test(parameter.getText()) ||
          referencesTo(parameter).some((one) => isCall(one.parent) && one.parent.expression === one)
        );
      const parts = type.isUnion() ? type.types : [type];
      return parts.some(
        (part) =>
          types.isLoose(part) ||
          types.isFunction(part) ||
          part.getSymbol()?.name === "Function" ||
          part.isTypeParameter(),
      );
    };
    return parametersOf(fn).some(
      (parameter) => mayBeFunction(parameter) && isCallable(parameter) && this.#runs.get(parameter).sections.length > 0,
    );
  }

  #runOfParameter(parameter: ts.ParameterDeclaration): Run {
    const owner = parameter.parent;
    const references = referencesTo(parameter).flatMap((reference) => {
      const alias = variableFor(reference);
      return alias ? referencesTo(alias) : reference;
    });
    const isKeptForLater = !isAsync(owner) && !some(owner, isNewPromise);
    const runs = references.flatMap((reference): Run[] => {
      const call = methodCallOn(reference) ?? wrapped(reference).parent;
      if (isTested(reference)) return [];
      if (!isCall(call) || methodName(call) === "bind")
        return [{ ...NEVER, starts: isKeptForLater ? "later" : "unknown" }];
      const inner: Run =
        calleeOf(call) === reference ? { starts: "now", joined: true, sections: [] } : this.runOf(call, reference);
      if (inner.starts === "later" && !inner.joined)
        return [{ ...inner, starts: isKeptForLater ? "later" : "unknown" }];
      const outer = this.#surroundings(call, inner.joined);
      const starts = inner.starts === "now" ? outer.starts : outer.starts === "unknown" ? "unknown" : inner.starts;
      const freed = [...(outer.freed ?? []), ...(inner.freed ?? [])];
      return [
        { starts, freed, joined: inner.joined && outer.joined, sections: [...outer.sections, ...inner.sections] },
      ];
    });
    const starts = runs.some((run) => run.starts === "unknown")
      ? "unknown"
      : runs.some((run) => run.starts === "now")
        ? "now"
        : "later";
    const sections = uniqueBy(
      runs.flatMap((run) => run.sections),
      ({ lock, mode, when }) =>
        `${lock.id} ${mode} ${when.length > 0 ? JSON.stringify(when.map(({ input, value }) => [input.index, input.field, value.mask, value.text])) : ""}`,
    );
    return {
      starts: ts.isParameterPropertyDeclaration(parameter, owner) ? "later" : starts,
      joined: runs.some((run) => run.joined),
      freed: runs.length === 1 ? uniqueBy(runs[0]?.freed ?? [], ({ lock }) => lock.id) : [],
      sections,
    };
  }
}
