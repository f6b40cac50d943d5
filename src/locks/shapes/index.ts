// The home-made locks of one file, from syntax alone.
import ts from "../../typescript.cjs";
import { indexOfFile } from "../../syntax/file-index.js";
import { mentionsIn } from "../../syntax/mentions.js";
import { holderName, namesOf, staticCallOn } from "../../syntax/names.js";
import {
  argumentsOf,
  bodyAround,
  classAround,
  findAll,
  type Fn,
  holderOf,
  isAsync,
  isFn,
  isStatic,
  returnedExpressions,
  rootOf,
} from "../../syntax/nodes.js";
import { writerOf } from "../../syntax/scopes.js";
import { cached, memo } from "../../syntax/tables.js";
import type { Meaning } from "../../models/lock-type.js";
import { chainIn, type Core, enqueueIn, loopIn, queueIn } from "./cores.js";
import { callbackOf, DEFERRED, draws, factsOf, isResolver } from "./facts.js";
import { heldOpenIn } from "./held-open.js";
import { Owner, ownerNodeOf } from "./owner.js";
import { rolesOf } from "./roles.js";
import { unqueuedIn } from "./unqueued.js";

export interface Shape extends Meaning {
  owner: ts.Node;
  /** Whether the lock has a release function of its own. */
  hasRelease: boolean;
  /** Whether the body looks as if it hands out a releaser. It decides when the types do not. */
  handsOut: boolean;
}

export interface Shapes {
  operations: Map<ts.Node, Shape>;
  /** The functions that implement a lock, which the rules leave alone. */
  internals: Set<ts.Node>;
}

function candidatesIn(file: ts.SourceFile): Fn[] {
  const { calls, openLoops } = indexOfFile(file);
  const signs: ts.Node[] = openLoops.filter((loop) => isAsync(bodyAround(loop)));
  for (const [name, list] of calls)
    if (name === "Promise" || name === "then" || DEFERRED.test(name)) signs.push(...list);
  // `tail = (async () => { await tail; … })()` has no sign but the promise that the chain starts from.
  for (const start of calls.get("resolve") ?? []) {
    const name = staticCallOn(start, "Promise") && argumentsOf(start).length === 0 ? holderName(start) : undefined;
    const mentions = mentionsIn(classAround(start) ?? bodyAround(start), name);
    signs.push(...mentions.filter((mention) => writerOf(mention) ?? writerOf(mention.parent)));
  }
  const roots = new Set(signs.map((sign) => rootOf(bodyAround(sign))));
  return [...roots].filter(isFn).filter((fn) => !ts.isConstructorDeclaration(fn));
}

/** A chain that takes no task, and lets none of its promises be resolved from outside, only orders its own work. */
function isPlainWait({ kind, entries: [fn] }: Core): boolean {
  const givesNothing = /^Promise<void>$|^void$/.test(fn?.type?.getText() ?? "");
  return (
    kind === "chain" &&
    !!fn &&
    givesNothing &&
    callbackOf(fn) === undefined &&
    !/lock|acquire|enter|take|wait/i.test(namesOf(fn)[0] ?? "")
  );
}

function handsOut(owner: Owner, fn: Fn, core: Core): boolean {
  if (core.kind === "chain") return returnedExpressions(fn).some((value) => draws(value, fn, isResolver));
  const undoes = (inner: Fn): boolean => {
    const { writes, mentions } = factsOf(inner);
    return (
      writes.some(({ state }) => core.takes.some((take) => take.state.name === state.name)) ||
      [...mentions].some((name) => /release|unlock/i.test(name))
    );
  };
  return owner
    .reach(fn)
    .some((one) => one.body && findAll(one.body, isFn).some((inner) => inner.parameters.length === 0 && undoes(inner)));
}

export const shapesIn = cached((file: ts.SourceFile): Shapes => {
  const shapes: Shapes = { operations: new Map(), internals: new Set() };
  const ownerAt = memo((node: ts.Node) => new Owner(node));
  const found: [Owner, Core][] = [];
  for (const fn of candidatesIn(file)) {
    if (factsOf(fn).writes.length === 0) continue;
    const owner = (): Owner => ownerAt(ownerNodeOf(fn));
    const core = (enqueueIn(fn) && queueIn(owner(), fn)) ?? loopIn(fn) ?? chainIn(fn);
    if (core && !isPlainWait(core)) found.push([owner(), core]);
  }
  const owners = new Map(found.map(([owner, core]) => [core, owner]));
  const rolesAt = memo((core: Core) => rolesOf(owners.get(core) as Owner, core));
  for (const [owner, core] of found) {
    const { operations, traits, hasRelease } = rolesAt(core);
    const siblings = found.filter(([other]) => other === owner).map(([, other]) => other);
    const isReadWrite = siblings.some((one) =>
      [...rolesAt(one).operations.values()].some(({ mode }) => mode === "shared"),
    );
    const isOnly = isReadWrite || siblings.every(({ state }) => state.name === core.state.name);
    const isWhole = isOnly && core.entries.some((entry) => !owner.isHidden(entry) && !isStatic(holderOf(entry)));
    const home = (isReadWrite ? siblings[0] : core) ?? core;
    const state =
      ts.isSourceFile(owner.node) || (ts.isClassLike(owner.node) && !isWhole)
        ? owner.declarationOf(home.state)
        : undefined;
    for (const [fn, operation] of operations) {
      const own = isReadWrite ? { ...traits, counting: false } : traits;
      const shape = {
        operation,
        traits: own,
        state,
        owner: owner.node,
        hasRelease,
        handsOut: handsOut(owner, fn, core),
      };
      if (!shapes.operations.has(fn) || core.entries.includes(fn)) shapes.operations.set(fn, shape);
      for (const part of owner.reach(fn)) shapes.internals.add(part);
    }
  }
  for (const owner of indexOfFile(file).classes) {
    const plain = found.some(([one]) => one.node === owner) ? undefined : unqueuedIn(owner);
    for (const [fn, operation] of plain?.operations ?? []) {
      shapes.operations.set(fn, {
        operation,
        traits: plain?.traits ?? {},
        owner,
        hasRelease: !!plain?.hasRelease,
        handsOut: false,
      });
      for (const part of ownerAt(owner).reach(fn)) shapes.internals.add(part);
    }
  }
  for (const [fn, operation] of heldOpenIn(file)) {
    shapes.operations.set(fn, {
      operation,
      traits: { external: true },
      owner: file,
      hasRelease: false,
      handsOut: true,
    });
    shapes.internals.add(fn);
  }
  return shapes;
});
