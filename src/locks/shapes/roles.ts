// Given the core of a home-made lock, what each function around it does.
import ts from "../../typescript.cjs";
import { calleeName, declaredName, namesOf } from "../../syntax/names.js";
import {
  findAll,
  findOwn,
  type Fn,
  isAsync,
  isCall,
  Kind,
  parametersOf,
  returnedExpressions,
  some,
} from "../../syntax/nodes.js";
import { isReference } from "../../syntax/scopes.js";
import { isNewPromise, isTimer } from "../../syntax/uses.js";
import { valuesOf } from "../../resolve/definitions.js";
import { type Behaviour, modeByName, type Operation, type Traits } from "../../models/lock-type.js";
import { type Core, isOff } from "./cores.js";
import { callbackOf, factsOf, keyOf } from "./facts.js";
import type { Owner } from "./owner.js";

export interface Roles {
  /** An acquire's `gives` is left to its type. */
  operations: Map<Fn, Operation>;
  traits: Traits;
  hasRelease: boolean;
}

const RELEASE_NAME = /release|unlock|leave|exit|signal|free|give|^[#_]?(v|up|post|put|done|end\w*|finish\w*)$/i;
const TEARDOWN_NAME =
  /cancel|clear|abort|close|destroy|dispose|reset|drain|stop|shutdown|reject|flush|resize|^set|^notify/i;
const nameOf = (fn: Fn): string => namesOf(fn)[0] ?? "";

/** How an acquire with a timer in it gives up. */
function timeoutOf(fn: Fn): Pick<Operation, "waits" | "fails" | "when"> {
  const timers = findAll(fn, isTimer);
  const isEmptyAnswer = (node: ts.Node): boolean =>
    (ts.isCallExpression(node) && node.arguments.some(isOff) && /^res/.test(calleeName(node) ?? "")) ||
    (ts.isReturnStatement(node) && !!node.expression && isOff(node.expression));
  const isRejection = (node: ts.Node): boolean =>
    ts.isThrowStatement(node) || (isCall(node) && /^rej/.test(calleeName(node) ?? ""));
  const timeout = parametersOf(fn).findIndex((one) =>
    /timeout|ms$|millis|wait|deadline/i.test(declaredName(one) ?? ""),
  );
  const scope = timeout >= 0 ? [fn] : timers;
  const fails = scope.some((one) => some(one, isRejection))
    ? "rejects"
    : scope.some((one) => some(one, isEmptyAnswer))
      ? "empty"
      : undefined;
  if (!fails) return {};
  const behaviour: Behaviour = { waits: "bounded", fails };
  const parameter = parametersOf(fn)[timeout];
  const isOptional =
    parameter && (parameter.questionToken ?? /^(0|Infinity|-1)$/.test(parameter.initializer?.getText() ?? ""));
  return isOptional ? { when: [{ argument: timeout, ...behaviour }] } : behaviour;
}

function isCounting(owner: Owner, core: Core): boolean {
  if (core.kind === "chain" || core.entries.some((entry) => modeByName(nameOf(entry)) === "shared")) return false;
  const counts = core.takes.some(
    ({ how, state }) => how === "up" || how === "down" || (how === "add" && state.name !== core.state.name),
  );
  if (!counts) return false;
  const isMany = (node: ts.Node): boolean => ts.isNumericLiteral(node) && Number(node.text) > 1;
  const limits = core.entries
    .flatMap((entry) => owner.factsFrom(entry).tests)
    .flatMap((state) => owner.declarationOf(state) ?? []);
  return (
    owner.parameters.some(({ type }) => type?.kind !== Kind.StringKeyword) ||
    limits.some((limit) => valuesOf(limit).some((value) => value && isMany(value))) ||
    core.entries.some((entry) => findAll(entry, ts.isBinaryExpression).some(({ right }) => isMany(right)))
  );
}

function releasesOf(owner: Owner, core: Core, names: ReadonlySet<string>): Fn[] {
  const isTimed = (fn: Fn): boolean =>
    findAll(owner.node, isTimer).some((timer) =>
      some(timer, (node) => ts.isMemberName(node) && node.text === nameOf(fn)),
    );
  const resolvers = core.entries.flatMap((entry) => factsOf(entry).writes.map(({ state }) => state.name));
  const candidates = owner.functions.filter((fn) => {
    if (core.entries.includes(fn) || core.inner.includes(fn) || ts.isAccessor(fn) || callbackOf(fn) !== undefined)
      return false;
    if (owner.reach(fn).some((one) => core.entries.includes(one))) return false;
    const takesData = parametersOf(fn).some(
      (one, index) => index !== keyOf(fn, names) && !one.initializer && !one.questionToken,
    );
    if (
      takesData ||
      returnedExpressions(fn).some((value) => !ts.isCallExpression(value) && !RELEASE_NAME.test(nameOf(fn)))
    )
      return false;
    if (core.kind === "chain")
      return RELEASE_NAME.test(nameOf(fn)) && resolvers.some((name) => factsOf(fn).mentions.has(name));
    const { writes } = owner.factsFrom(fn);
    const wakes =
      core.kind === "loop" ||
      owner
        .reach(fn)
        .some(
          (one) =>
            factsOf(one).mentions.has(core.state.name) ||
            core.state.part !== core.state.name ||
            /tail|last/i.test(core.state.name),
        );
    return wakes && writes.some(({ state }) => names.has(state.name));
  });
  const named = candidates.filter((fn) => RELEASE_NAME.test(nameOf(fn)) && !/all$/i.test(nameOf(fn)));
  if (named.length > 0) return named.filter((fn) => !(owner.isHidden(fn) && isTimed(fn)));
  const rest = candidates.filter(
    (fn) =>
      !owner.isHidden(fn) &&
      !TEARDOWN_NAME.test(nameOf(fn)) &&
      !isTimed(fn) &&
      !core.entries.some((entry) => owner.mentions(entry, fn)),
  );
  return rest.length === 1 && core.kind === "queue" ? rest : [];
}

function isTry(fn: Fn, core: Core): boolean {
  const { writes, tests } = factsOf(fn);
  const takes = writes.some((write) =>
    core.takes.some((take) => take.state.name === write.state.name && take.how === write.how),
  );
  const waits = isAsync(fn) || findOwn(fn, isNewPromise).length > 0;
  return takes && !waits && tests.length > 0 && returnedExpressions(fn).some(isOff) && !RELEASE_NAME.test(nameOf(fn));
}

export function rolesOf(owner: Owner, core: Core): Roles {
  const names = new Set([core.state.name, ...core.takes.map(({ state }) => state.name)]);
  const operations = new Map<Fn, Operation>();
  const counting = isCounting(owner, core);
  const shared = (fn: Fn): Partial<Operation> => {
    const [key, mode] = [keyOf(fn, names), modeByName(nameOf(fn))];
    const weight = parametersOf(fn).findIndex((one) =>
      /^(n|count|weight|permits|amount|tokens)$/.test(declaredName(one) ?? ""),
    );
    return { ...(key !== undefined && { key }), ...(mode && { mode }), ...(counting && weight >= 0 && { weight }) };
  };
  for (const fn of core.entries) {
    const callback = callbackOf(fn);
    const role: Operation = callback === undefined ? { does: "acquire" } : { does: "section", callback };
    operations.set(fn, { ...role, ...shared(fn), ...timeoutOf(fn) });
  }
  const releases = releasesOf(owner, core, names);
  for (const fn of releases) operations.set(fn, { does: "release", ...shared(fn) });
  for (const fn of owner.functions) {
    if (operations.has(fn) || !isTry(fn, core)) continue;
    operations.set(fn, { does: "acquire", sync: true, waits: "never", fails: "empty", ...shared(fn) });
  }
  const code = core.entries.flatMap((entry) => owner.reach(entry));
  const mentions = (pattern: RegExp): boolean =>
    code.some((fn) => some(fn, (node) => (isReference(node) || ts.isMemberName(node)) && pattern.test(node.text)));
  const harm = counting ? "adds" : "frees";
  const isOnce =
    core.kind !== "queue" || mentions(/released|called|done|once|disposed|unlocked|active|token|ticket|owner/i);
  const isForgiving = core.kind === "chain";
  const traits: Traits = {
    counting,
    reentrant:
      /re-?entrant|recursive/i.test(owner.name) || mentions(/^getStore$|^[#_]?(depth|holdCount|recursion\w*)$/),
    releaseAgain: isOnce ? "ignored" : harm,
    releaseUnheld: isForgiving ? "ignored" : harm,
  };
  return { operations, traits, hasRelease: releases.length > 0 };
}
