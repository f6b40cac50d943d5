// What a queue with a fixed worker means for its users. The worker holds its one slot, and a push waits for that slot.
import ts from "../typescript.cjs";
import type { Meaning } from "../models/lock-type.js";
import type { Types } from "../resolve/types.js";
import { isAccess } from "../syntax/names.js";
import { type Call, findOwn, type Fn, isCall } from "../syntax/nodes.js";
import { localDeclaration } from "../syntax/scopes.js";
import { isNewPromise } from "../syntax/uses.js";
import type { OwnLocks } from "./home-made.js";
import { constantOf, optionAt } from "./options.js";
import type { QueueCandidate, WorkerQueue } from "./trial/workers.js";

const PUSH = { does: "watch", fails: "rejects" } as const;

/** The worker is a function of the queue's own, so the queue is known by its list. */
function addOwn(own: OwnLocks, { entry, line, work }: QueueCandidate, worker: Fn): void {
  const [wait, other] = findOwn(entry, isCall).filter(isNewPromise);
  const isField = isAccess(line) ? line.expression.kind === ts.SyntaxKind.ThisKeyword : !!localDeclaration(line);
  if (!wait || other || !isField) return void own.undescribed.add(entry);
  const traits = { unit: "slot" } as const;
  own.sites.set(wait, { operation: PUSH, traits, subject: line });
  own.sections.set(worker, { lock: line, traits, site: work });
}

export function addQueue(types: Types, own: OwnLocks, candidate: QueueCandidate, queue: WorkerQueue): void {
  const { entry, worker, siblings } = candidate;
  const { workerAt, widthAt, width, isPlain } = queue;
  if (own.operations.has(entry) || own.internals.has(entry)) return;
  // With no worker in place of its sections, it seemed to keep nobody out.
  own.refuted.delete(entry);
  if (!isPlain) return void own.undescribed.add(entry);
  if (worker) return addOwn(own, candidate, worker);
  const capacityOf = (made: Call): number | undefined => {
    const given = widthAt === undefined ? "absent" : optionAt(types, made, widthAt);
    const number = typeof given === "string" ? undefined : constantOf(types, given);
    return given === "absent" ? width : typeof number === "number" ? number : undefined;
  };
  const shared = { traits: { unit: "slot", counting: widthAt !== undefined }, capacityOf } as const;
  own.operations.set(entry, {
    ...shared,
    operation: PUSH,
    owner: siblings.node,
    hasRelease: false,
    needsPromisify: false,
  });
  const place = workerAt?.includes(".") ? { job: workerAt } : { callback: Number(workerAt) };
  const making: Meaning = { ...shared, operation: { does: "section", worker: true, ...place } };
  own.makers.set(siblings.node, making);
}
