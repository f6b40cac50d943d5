import type { Cancellable } from "./source.js";

/** A node of a ring. A node on its own is an empty queue, so joining and leaving take constant time and no branch. */
export class Queue<T> implements Cancellable {
  declare prev: Queue<T>;
  declare next: Queue<T>;
  /** Absent on the node that stands for the queue. */
  declare readonly item: T | undefined;

  constructor(item?: T) {
    this.prev = this.next = this;
    this.item = item;
  }

  push(item: T): Cancellable {
    const node = new Queue(item);
    node.prev = this.prev;
    node.next = this;
    return (this.prev = this.prev.next = node);
  }

  shift(): T | undefined {
    const node = this.next;
    // On an empty queue this unlinks the lone node from itself, which changes nothing.
    node.cancel();
    return node.item;
  }

  cancel(): void {
    this.prev.next = this.next;
    this.next.prev = this.prev;
    // A dead node in the old generation would otherwise keep the rest of the queue from dying young.
    this.prev = this.next = this;
  }
}
