// What the checks know about a call: its callee's summary, in the caller's terms. Each part is worked out when asked.
import type ts from "typescript";
import type { Effect } from "../flow/environment.js";
import type { Locks } from "../locks/index.js";
import type { Call } from "../syntax/nodes.js";
import type { Acquires, Reached } from "./acquires.js";
import type { Run } from "./callbacks.js";
import { isDeferredMethod } from "./decorators.js";
import type { Flows } from "./flows.js";
import type { Holds } from "./holds.js";
import { returnsPromise } from "./promise-results.js";
import type { Throwing } from "./throwing.js";

export interface Summary {
  /** For each way that the call can end, the holds that it takes and ends. */
  effect(): Effect | undefined;
  /** The locks that it waits for. */
  acquires(): Reached[];
  /** When it runs one of its arguments, and under which locks. */
  runs(callback: ts.Node): Run;
  canThrow(): boolean;
  returnsPromise(): boolean;
  /** It only asks for its method to run some time, as a debounced one does. */
  isDeferred(): boolean;
}

export function summaryAt(
  call: Call,
  parts: { locks: Locks; flows: Flows; acquires: Acquires; holds: Holds; throwing: Throwing },
): Summary {
  const { locks, flows, acquires, holds, throwing } = parts;
  return {
    effect: () => flows.effectAt(call),
    acquires: () => acquires.at(call).map(({ reached }) => reached),
    runs: (callback) => holds.runAt(call, callback),
    canThrow: () => throwing.canThrow(call),
    returnsPromise: () => returnsPromise(locks.types, call),
    isDeferred: () => {
      const target = locks.calls.soleTargetOf(call);
      return !!target && isDeferredMethod(locks, target);
    },
  };
}
