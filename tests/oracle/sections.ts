/** The correct ways to hold a lock around some code. */
import { catching, functionScope, leave, releasingOnExit } from "./draft.js";
import type { Draft, Scope } from "./draft.js";
import { CHOOSE, not, variable, when } from "./tree.js";
import type { Condition, Lock, Statement, Target } from "./tree.js";

export interface Section {
  draft: Draft;
  lock: Lock;
  /** The scope with the lock held. */
  inside: Scope;
  /** The scope where the lock may or may not be held. */
  unsure: Scope;
  /** Writes the code that runs under the hold. */
  write: (scope: Scope) => Statement[];
}

type Idiom = (section: Section) => Statement[];

export function writeSection(section: Section): Statement[] {
  const { style } = section.lock;
  const { mayFail } = section.inside;
  return section.draft.random.weighted<Idiom>([
    [4, tryFinally],
    [4, releaseOnEveryPath],
    [mayFail ? 2 : 0, releaseInCatch],
    [2, sameTestTwice],
    [2, acquireInsideTry],
    [2, earlyRelease],
    [1, releaseInsideLoop],
    [mayFail ? 2 : 0, wrapper],
    [style === "plain" ? 0 : 4, callbackForm],
    [style === "releaser" ? 0 : 3, tryLock],
    [style === "guard" ? 6 : 0, usingDeclaration],
  ])(section);
}

function handleFor({ draft, lock }: Section): string | undefined {
  return lock.style === "plain" ? undefined : draft.name(lock.style === "guard" ? "guard" : "release");
}

function direct(section: Section, binding: Target["binding"] = "const") {
  const { lock } = section;
  const handle = handleFor(section);
  const acquire = { kind: "acquire", lock, how: "wait", into: handle ? { name: handle, binding } : undefined } as const;
  return { handle, acquire, release: { kind: "release", lock, handle } as const };
}

/** An acquire and its release, sometimes through helpers. */
function ends(section: Section): { acquire: Statement; release: Statement } {
  const { draft, lock } = section;
  const own = direct(section);
  if (draft.random.chance(0.7)) return own;
  if (own.handle) {
    const callee = draft.helper("lease", lock.name, () => {
      const { acquire, handle = "" } = direct(section);
      return { body: [acquire, { kind: "log" }, { kind: "returnHandle", name: handle }] };
    });
    return { acquire: { kind: "call", callee, into: own.acquire.into }, release: own.release };
  }
  const half = (prefix: string, statement: Statement): Statement => ({
    kind: "call",
    callee: draft.helper(prefix, lock.name, () => ({ body: [statement] })),
  });
  return {
    acquire: draft.random.chance(0.75) ? half("begin", own.acquire) : own.acquire,
    release: half("end", own.release),
  };
}

function tryFinally(section: Section): Statement[] {
  const { acquire, release } = ends(section);
  return [acquire, { kind: "try", body: section.write(section.inside), finalizer: [release] }];
}

function releaseOnEveryPath(section: Section): Statement[] {
  const { acquire, release } = ends(section);
  return [acquire, ...section.write({ ...releasingOnExit(section.inside, release), mayFail: false }), release];
}

function releaseInCatch(section: Section): Statement[] {
  const { acquire, release } = ends(section);
  const body = section.write(catching(releasingOnExit(section.inside, release)));
  return [acquire, { kind: "try", body, handler: [release, { kind: "rethrow" }] }, release];
}

export function sameTestTwice(section: Section): Statement[] {
  const { draft, unsure, write } = section;
  const { acquire, release, handle } = direct(section);
  const flag = draft.name("wanted");
  const hasParameter = unsure.parameters.length > 0;
  const test = variable(hasParameter ? draft.random.pick(unsure.parameters) : flag);
  const setUp: Statement[] = hasParameter
    ? []
    : [{ kind: "declareFlag", name: flag, value: false }, when(CHOOSE, [{ kind: "setFlag", name: flag, value: true }])];
  const body = [...write(unsure), when(test, [{ kind: "access", lock: section.lock, write: true }])];
  if (!handle) return [...setUp, when(test, [acquire]), { kind: "try", body, finalizer: [when(test, [release])] }];
  return [...setUp, { ...acquire, when: test }, { kind: "try", body, finalizer: [{ ...release, optional: true }] }];
}

function acquireInsideTry(section: Section): Statement[] {
  const { draft, lock, inside, write } = section;
  const { acquire, release, handle } = direct(section, "assign");
  const before: Statement[] = inside.mayFail && draft.random.chance(0.6) ? [{ kind: "work" }] : [];
  if (handle) {
    const last = draft.random.chance(0.6) ? { ...release, optional: true } : when(variable(handle), [release]);
    return [
      { kind: "declareHandle", lock, name: handle },
      { kind: "try", body: [...before, acquire, ...write(inside)], finalizer: [last] },
    ];
  }
  const name = draft.name("locked");
  const how = inside.mayFail && draft.random.chance(0.6) ? "timeout" : "wait";
  const body: Statement[] = [...before, { ...acquire, how }, { kind: "setFlag", name, value: true }, ...write(inside)];
  return [
    { kind: "declareFlag", name, value: false },
    { kind: "try", body, finalizer: [when(variable(name), [release])] },
  ];
}

function earlyRelease(section: Section): Statement[] {
  const { draft, lock, inside, unsure, write } = section;
  const { acquire, release } = ends(section);
  const sometimes = (block: Statement[]) => (draft.random.chance(0.5) ? [when(CHOOSE, block)] : block);
  const after: Statement = { kind: unsure.mayFail ? "work" : "log" };
  // An async-mutex releaser ignores a second call, so it needs no flag.
  if (lock.style === "releaser" && draft.random.chance(0.6)) {
    return [acquire, { kind: "try", body: [...write(inside), ...sometimes([release]), after], finalizer: [release] }];
  }
  const name = draft.name("released");
  const body = [...write(inside), ...sometimes([release, { kind: "setFlag", name, value: true }]), after];
  return [
    acquire,
    { kind: "declareFlag", name, value: false },
    { kind: "try", body, finalizer: [when(not(variable(name)), [release])] },
  ];
}

function releaseInsideLoop(section: Section): Statement[] {
  const { acquire, release, handle } = direct(section, "let");
  const again: Statement = { ...acquire, into: handle ? { name: handle, binding: "assign" } : undefined };
  const pause: Statement = { kind: section.inside.mayFail ? "work" : "log" };
  const rest = section.write({ ...releasingOnExit(section.inside, release), mayFail: false });
  return [acquire, { kind: "loop", form: "while", body: [release, pause, again] }, ...rest, release];
}

function wrapper(section: Section): Statement[] {
  const { draft, lock, inside } = section;
  const callee = draft.helper("locking", lock.name, () => {
    const idioms = [tryFinally, releaseInCatch, ...(lock.style === "guard" ? [usingDeclaration] : [])];
    const write = (): Statement[] => [{ kind: "runCallback" }];
    return { takesCallback: true, body: draft.random.pick(idioms)({ ...section, write }) };
  });
  return [{ kind: "call", callee, callback: section.write(functionScope(inside)) }];
}

function callbackForm({ lock, inside, write }: Section): Statement[] {
  return [{ kind: "section", lock, body: write(functionScope(inside)) }];
}

function usingDeclaration(section: Section): Statement[] {
  const { acquire, release } = direct(section, "using");
  const early = section.draft.random.chance(0.3) ? [when(CHOOSE, [release])] : [];
  return [{ kind: "block", body: [acquire, ...section.write(section.inside), ...early] }];
}

export function tryLock(section: Section): Statement[] {
  const { draft, lock, inside, write } = section;
  const { random } = draft;
  const handle = handleFor(section);
  const disposes = handle !== undefined && random.chance(0.5);
  const name = handle ?? (random.chance(0.5) ? draft.name("got") : undefined);
  const attempt: Statement[] = name
    ? [{ kind: "acquire", lock, how: "try", into: { name, binding: disposes ? "using" : "const" } }]
    : [];
  let success: Condition = name ? variable(name) : { kind: "tryAcquire", lock };
  if (!name && random.chance(0.3)) success = { kind: "&&", left: CHOOSE, right: success };
  const held: Statement[] = disposes
    ? write(inside)
    : [{ kind: "try", body: write(inside), finalizer: [{ kind: "release", lock, handle }] }];
  const rest =
    inside.exits.length > 0 && random.chance(0.5)
      ? [when(not(success), leave(random.pick(inside.exits))), ...held]
      : [when(success, held, random.chance(0.3) ? [{ kind: "log" }] : [])];
  return disposes ? [{ kind: "block", body: [...attempt, ...rest] }] : [...attempt, ...rest];
}
