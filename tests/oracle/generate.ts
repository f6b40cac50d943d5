/** Writes programs that are meant to be correct. Execution, not this file, decides whether they are. */
import { catching, Draft, functionScope, leave } from "./draft.js";
import type { Exit, Scope } from "./draft.js";
import type { Random } from "./random.js";
import { sameTestTwice, tryLock, writeSection } from "./sections.js";
import type { Section } from "./sections.js";
import { CHOOSE, copyOf, not, variable, when } from "./tree.js";
import type { Condition, Lock, Program, Statement, Style } from "./tree.js";

const STYLES: Style[] = ["releaser", "plain", "guard"];
const LOCK_NAMES: Record<Style, string> = { releaser: "mutex", plain: "plain", guard: "own" };

export function generate(random: Random): Program {
  const crossing = random.chance(0.2);
  const letters = ["A", "B", "C", "D"].slice(0, crossing ? 4 : 1 + random.below(3));
  const locks = letters.map((letter) => {
    const style = random.pick(STYLES);
    return { name: LOCK_NAMES[style] + letter, style, state: `count${letter}` };
  });
  const draft = new Draft(random, locks);
  if (crossing) writeRing(draft);
  else {
    for (let left = random.pick([1, 1, 2]); left > 0; left--) {
      writeEntry(draft, random.pick([2, 3, 3]), (scope) =>
        random.chance(0.5) ? hold(draft, scope) : block(draft, scope),
      );
    }
  }
  return copyOf({ locks, routines: draft.routines });
}

function writeEntry(draft: Draft, depth: number, write: (scope: Scope) => Statement[]): void {
  const parameters = Array.from({ length: draft.random.pick([0, 1, 1, 2]) }, () => draft.name("option"));
  const top: Scope = { depth, held: [], free: draft.locks, exits: [], mayFail: true, parameters: [], flags: [] };
  const body = write({ ...functionScope(top), parameters });
  draft.routines.push({ name: draft.name("task"), exported: true, parameters, takesCallback: false, body });
}

/** Entries that each nest two locks of a ring, which an outer lock, a try-lock or one reversal may make safe. */
function writeRing(draft: Draft): void {
  const { random } = draft;
  const [gate, ...others] = draft.locks;
  const ring = others.slice(0, random.pick([2, 2, 3]));
  const remedy = random.pick(["none", "none", "gate", "gate", "some gates", "try", "reverse"]);
  ring.forEach((lock, index) => {
    const nest = [lock, ring[(index + 1) % ring.length]];
    if (remedy === "reverse" && index === 0) nest.reverse();
    if (remedy === "gate" || (remedy === "some gates" && index > 0)) nest.unshift(gate);
    const write = (scope: Scope, level: number): Statement[] => {
      const next = nest[level];
      if (!next) return block(draft, { ...scope, depth: 0 });
      const section = sectionOf(draft, scope, next, (inside) =>
        random.chance(0.2) ? callHelper(draft, inside, (top) => write(top, level + 1)) : write(inside, level + 1),
      );
      const backsOff = remedy === "try" && level === 1 && next.style !== "releaser";
      return backsOff ? tryLock(section) : writeSection(section);
    };
    writeEntry(draft, 0, (scope) => write(scope, 0));
  });
}

function block(draft: Draft, scope: Scope): Statement[] {
  return Array.from({ length: draft.random.pick([1, 1, 2, 2, 3]) }, () => statements(draft, scope)).flat();
}

function statements(draft: Draft, scope: Scope): Statement[] {
  const { random } = draft;
  const nests = scope.depth > 0 ? 1 : 0;
  const locks = scope.free.length > 0 ? nests : 0;
  const inner = { ...scope, depth: scope.depth - 1 };
  const access = (): Statement => ({ kind: "access", lock: random.pick(scope.held), write: random.chance(0.6) });
  const setFlag = (): Statement => ({ kind: "setFlag", name: random.pick(scope.flags), value: random.chance(0.7) });
  return random.weighted<() => Statement[]>([
    [1, () => [{ kind: "log" }]],
    [scope.mayFail ? 4 : 0, () => [{ kind: "work" }]],
    [scope.held.length > 0 ? 5 : 0, () => [access()]],
    [scope.exits.length > 0 ? 5 : 0, () => [when(condition(draft, scope), leave(random.pick(scope.exits)))]],
    [scope.flags.length > 0 ? 4 : 0, () => [setFlag()]],
    [10 * locks, () => hold(draft, scope)],
    [locks, () => lockingOnRequest(draft, inner)],
    [scope.free.length > 1 ? locks : 0, () => handOverHand(draft, inner)],
    [2 * nests, () => [branch(draft, inner)]],
    [3 * nests, () => [loop(draft, inner)]],
    [nests, () => [labelledBlock(draft, inner)]],
    [nests, () => [switchStatement(draft, inner)]],
    [3 * nests, () => [tryStatement(draft, inner)]],
    [nests, () => withFlag(draft, scope)],
    [3 * nests, () => sharedHelper(draft, inner)],
  ])();
}

function sectionOf(draft: Draft, scope: Scope, lock: Lock, write: Section["write"]): Section {
  const free = scope.free.slice(scope.free.indexOf(lock) + 1);
  const unsure = { ...scope, depth: scope.depth - 1, free };
  return { draft, lock, unsure, inside: { ...unsure, held: [...scope.held, lock] }, write };
}

function hold(draft: Draft, scope: Scope): Statement[] {
  return writeSection(sectionOf(draft, scope, draft.random.pick(scope.free), (inside) => block(draft, inside)));
}

function condition(draft: Draft, scope: Scope): Condition {
  const { random } = draft;
  const names = [...scope.parameters, ...scope.flags];
  const simple = (): Condition => {
    if (names.length === 0 || random.chance(0.4)) return CHOOSE;
    const test = variable(random.pick(names));
    return random.chance(0.3) ? not(test) : test;
  };
  return random.chance(0.12) ? { kind: random.pick(["&&", "||"] as const), left: simple(), right: simple() } : simple();
}

function branch(draft: Draft, scope: Scope): Statement {
  return when(condition(draft, scope), block(draft, scope), draft.random.chance(0.5) ? block(draft, scope) : []);
}

/** Adds the exits of a new loop, switch or label, which hide the unlabelled ones of the same kind. */
function withExits(scope: Scope, jumps: Extract<Exit["jump"], { kind: "break" | "continue" }>[]): Scope {
  const hidden = new Set<string>(jumps.filter((jump) => !jump.label).map((jump) => jump.kind));
  const kept = scope.exits.filter(({ jump }) => "label" in jump || !hidden.has(jump.kind));
  return { ...scope, exits: [...kept, ...jumps.map((jump) => ({ jump, releases: [] }))] };
}

function loop(draft: Draft, scope: Scope): Statement {
  const { random } = draft;
  const label = random.chance(0.35) ? draft.name("outer") : undefined;
  let inner = withExits(scope, [{ kind: "break" }, { kind: "continue" }]);
  if (label) {
    inner = withExits(inner, [
      { kind: "break", label },
      { kind: "continue", label },
    ]);
  }
  const form = random.pick(["while", "while", "do", "forOf", "forever"] as const);
  const testsFlag = (form === "while" || form === "do") && scope.flags.length > 0;
  const test = testsFlag ? not(variable(random.pick(scope.flags))) : undefined;
  return { kind: "loop", form, label, test, body: block(draft, inner) };
}

function labelledBlock(draft: Draft, scope: Scope): Statement {
  const label = draft.name("part");
  return { kind: "block", label, body: block(draft, withExits(scope, [{ kind: "break", label }])) };
}

function switchStatement(draft: Draft, scope: Scope): Statement {
  const inner = withExits(scope, [{ kind: "break" }]);
  const cases = Array.from({ length: 2 }, (): Statement[] => [
    ...statements(draft, inner),
    ...(draft.random.chance(0.7) ? [{ kind: "break" } as const] : []),
  ]);
  return { kind: "switch", cases, hasDefault: draft.random.chance(0.5) };
}

function tryStatement(draft: Draft, scope: Scope): Statement {
  const parts = draft.random.pick(["catch", "catch", "finally", "both"]);
  // An exit that has released already must not run a finally block that expects the hold.
  const exits = scope.exits.filter((exit) => parts === "catch" || exit.releases.length === 0);
  const inner = { ...scope, exits };
  return {
    kind: "try",
    body: block(draft, parts === "finally" ? inner : catching(inner)),
    handler: parts === "finally" ? undefined : statements(draft, inner),
    finalizer: parts === "catch" ? undefined : statements(draft, scope),
  };
}

function withFlag(draft: Draft, scope: Scope): Statement[] {
  const name = draft.name("done");
  return [{ kind: "declareFlag", name, value: false }, ...block(draft, { ...scope, flags: [...scope.flags, name] })];
}

function callHelper(draft: Draft, scope: Scope, write: (top: Scope) => Statement[], purpose = draft.name("")) {
  const callee = draft.helper("step", purpose, () => ({ body: write(functionScope(scope)) }));
  return [{ kind: "call", callee } as const];
}

function sharedHelper(draft: Draft, scope: Scope): Statement[] {
  const situation = JSON.stringify([scope.held, scope.free, scope.mayFail]);
  return callHelper(draft, scope, (top) => block(draft, top), situation);
}

/** A helper that locks only when told to, called once from outside the lock and once under it. */
function lockingOnRequest(draft: Draft, scope: Scope): Statement[] {
  const lock = draft.random.pick(scope.free);
  const parameters = [draft.name("takeLock")];
  const callee = draft.helper("update", draft.name(""), () => {
    const top = { ...functionScope(scope), parameters };
    return { parameters, body: sameTestTwice(sectionOf(draft, top, lock, (inside) => statements(draft, inside))) };
  });
  const under = sectionOf(draft, scope, lock, () => [{ kind: "call", callee, argument: "false" }]);
  return [{ kind: "call", callee, argument: draft.random.pick(["true", "choose()"] as const) }, ...writeSection(under)];
}

/** Takes the second lock before it lets go of the first, so that the two holds do not nest. */
function handOverHand(draft: Draft, scope: Scope): Statement[] {
  const [first = [], second = []] = scope.free.slice(0, 2).map((lock): Statement[] => {
    const handle = lock.style === "plain" ? undefined : draft.name(lock.style === "guard" ? "guard" : "release");
    return [
      { kind: "acquire", lock, how: "wait", into: handle ? { name: handle, binding: "const" } : undefined },
      { kind: "access", lock, write: true },
      { kind: "release", lock, handle },
    ];
  });
  return first.flatMap((statement, index) => [statement, ...second.slice(index, index + 1)]);
}
