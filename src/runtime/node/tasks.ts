import { AsyncResource, createHook, executionAsyncResource } from "node:async_hooks";
import { promiseHooks } from "node:v8";
import { checkFunction } from "../arguments.js";
import { HoldGuard } from "../guard.js";
import type { Guard } from "../lockable.js";
import { type Hold, hooks, type Source } from "../source.js";

/*
 * Knows which locks the running task holds.
 *
 * AsyncLocalStorage cannot do it for `using guard = await lock.lock()`. Its `run` needs a callback, and its
 * `enterWith` also changes the caller's context, so that in `Promise.all([f(), g()])` g would own f's lock.
 * Here a hold passes only to the code that awaits the acquire, and from there to whatever that code starts.
 */

/** The outcome of an acquire, filled in before the code that awaits it runs. */
interface Claim {
  guard?: unknown;
}

const claimsByAcquire = new WeakMap<object, Claim>();
const claimsByResource = new WeakMap<object, readonly Claim[]>();

function currentClaims(): readonly Claim[] | undefined {
  return claimsByResource.get(executionAsyncResource());
}

/** Starts following tasks. That slows every promise in the thread, so nothing calls it until it is needed. */
export function trackTasks(): void {
  if (hooks.follow) return;
  hooks.follow = <T>(acquire: Promise<T>, guardOf?: () => Guard | undefined) => {
    const claim: Claim = {};
    const followed = acquire.then((result) => {
      claim.guard = guardOf ? guardOf() : result;
      return result;
    });
    claimsByAcquire.set(followed, claim);
    return followed;
  };
  promiseHooks.onInit((continuation: object, awaited: object) => {
    const claim = claimsByAcquire.get(awaited);
    if (!claim) return;
    // Ended guards are dropped, or a loop of acquires would grow the list for ever.
    const live = currentClaims()?.filter(({ guard }) => guard instanceof HoldGuard && guard.source) ?? [];
    claimsByResource.set(continuation, [...live, claim]);
  });
  createHook({
    init(_id, type, _trigger, resource) {
      // The two hooks run in either order.
      if (type === "PROMISE" && claimsByResource.has(resource)) return;
      const claims = currentClaims();
      if (claims) claimsByResource.set(resource, claims);
      else if (type !== "PROMISE") claimsByResource.delete(resource);
    },
  }).enable();
}

export interface TaskHold {
  source: Source;
  hold: Hold;
}

function holdsOf(guard: unknown): TaskHold[] {
  if (!(guard instanceof HoldGuard) || !guard.source || !guard.hold) return [];
  return guard.hold.guards?.flatMap(holdsOf) ?? [{ source: guard.source, hold: guard.hold }];
}

/** What the running task and the tasks that started it hold, outermost first. */
export function currentHolds(): TaskHold[] {
  return currentClaims()?.flatMap(({ guard }) => holdsOf(guard)) ?? [];
}

/** Runs `work` as a task of its own that holds no lock. For background work that a section starts and does not await. */
export function detached<R>(work: () => R): R {
  checkFunction(work, "work");
  const resource = new AsyncResource("lock-discipline.detached");
  claimsByResource.delete(resource);
  return resource.runInAsyncScope(work);
}
