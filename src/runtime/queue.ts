import type { Cancellable } from "./source.js";

/** A node of a ring. A node on its own is an empty queue, so joining and leaving take constant time and no branch. */
export class Queue<T> implements Cancellable {
  declare previous: Queue<T>;
  declare next: Queue<T>;
  /** Absent on the node that stands for the queue. */
  declare readonly item: T | undefined;

  constructor(item?: T) {
    this.previous = this.next = this;
    this.item = item;
  }

  push(item: T): Cancellable {
    const node = new Queue(item);
    node.previous = this.previous;
    node.next = this;
    return (this.previous = this.previous.next = node);
  }

  shift(): T | undefined {
    const node = this.next;
    if (node.item) node.cancel();
    return node.item;
  }

  cancel(): void {
    this.previous.next = this.next;
    this.next.previous = this.previous;
    // A dead node in the old generation would otherwise keep the rest of the queue from dying young.
    this.previous = this.next = this;
  }
}
