import { it } from "vitest";
import { check } from "./example.js";

const WRAPPERS = `
  export interface Shelf { take(): Promise<void> }
  export function counted(inner: Shelf): Shelf {
    const turn = new Mutex();
    return { take: () => turn.runExclusive(() => inner.take()) };
  }
  export function audited(inner: Shelf): Shelf {
    const book = new Mutex();
    return { take: () => book.runExclusive(() => inner.take()) };
  }
`;

it("does not take a wrapper to wrap itself, or two wrappers to be inside each other", () => {
  check(WRAPPERS);
});

it("follows a wrapper by type into an object that wraps nothing", () => {
  check(`
    export interface Shelf { take(): Promise<void> }
    export class Counted implements Shelf {
      constructor(private inner: Shelf) {}
      take() { return mutex.runExclusive(() => this.inner.take()); } // error: consistent-lock-order
    }
    export class Wooden implements Shelf {
      take() { return other.runExclusive(work); }
      sand() { return other.runExclusive(() => mutex.runExclusive(work)); } // error: consistent-lock-order
    }
  `);
});

it("tells apart the locks of one factory after an object has passed them on", () => {
  check(`
    function makeTurn() {
      const inner = new Mutex();
      return { run: (job: () => Promise<void>) => inner.runExclusive(job) };
    }
    function open() {
      const mail = makeTurn(), phone = makeTurn();
      return { mail, phone };
    }
    const desk = (given: ReturnType<typeof open>) => ({
      read: () => given.mail.run(() => mutex.runExclusive(work)),
      call: () => mutex.runExclusive(() => given.phone.run(work)),
    });
    export default desk;
  `);
});

it("finds a home-made lock behind the type that its factory is declared to return", () => {
  check(`
    interface Door { enter(): Promise<void>; leave(): void }
    function makeDoor(): Door {
      const line: (() => void)[] = [];
      let isShut = false;
      return {
        async enter() {
          if (isShut) await new Promise<void>((open) => line.push(open));
          isShut = true;
        },
        leave() {
          const next = line.shift();
          if (next) next();
          else isShut = false;
        },
      };
    }
    const door = makeDoor();
    export async function pass() {
      await door.enter(); // error: require-unlock
      await work();
      door.leave();
    }
  `);
});

it("does not take a wrapper to be inside itself where its helper has the inner object", () => {
  check(`
    export interface Shelf { take(): Promise<void>; put(): Promise<void> }
    class Checker {
      private turn = new Mutex();
      constructor(private shelf: Shelf) {}
      check() { return this.turn.runExclusive(() => this.shelf.take()); }
    }
    export function checked(inner: Shelf): Shelf {
      const book = new Mutex(), checker = new Checker(inner);
      return {
        take: () => book.runExclusive(() => inner.take()),
        put: () => book.runExclusive(() => checker.check()),
      };
    }
  `);
});

it("follows a call into a wrapper that is seen to be inside another, or that a client has by type", () => {
  check(`
    export interface Shelf { take(): Promise<void> }
    function counted(inner: Shelf): Shelf {
      return { take: () => mutex.runExclusive(() => inner.take()) }; // error: no-double-lock
    }
    function audited(inner: Shelf): Shelf {
      return { take: () => mutex.runExclusive(() => inner.take()) };
    }
    export const stack = (own: Shelf, isAudited: boolean) => counted(isAudited ? audited(own) : own);
    export const client = (shelf: Shelf) => mutex.runExclusive(() => shelf.take()); // error: no-double-lock
  `);
});

it("follows a method into its own class, where that is the declared type", () => {
  check(`
    export class Folder {
      constructor(private parent?: Folder) {}
      touch(): Promise<void> {
        return mutex.runExclusive(async () => await this.parent?.touch()); // error: no-double-lock
      }
    }
  `);
});

it("does not take the owner of an object's owner for the object", () => {
  check(`
    export class Relay {
      private turn = new Mutex();
      private listener?: () => Promise<void>;
      constructor(private source?: Relay) {}
      listen(listener: () => Promise<void>) {
        this.listener = listener;
        this.source?.listen(() => this.pass());
      }
      pass(): Promise<void> { return this.turn.runExclusive(async () => await this.listener?.()); }
    }
    export const extend = (source?: Relay) => new Relay(source);
  `);
});

it("does not give a wrapper the listener that it gives to the object inside it", () => {
  check(`
    export interface Feed { listen(listener: () => Promise<void>): void; onEnd?: () => Promise<void> }
    export class Smoothed implements Feed {
      private state = new Mutex();
      private outlet = new Mutex();
      private listeners: (() => Promise<void>)[] = [];
      private last?: () => Promise<void>;
      onEnd?: () => Promise<void>;
      constructor(private inner: Feed) {}
      listen(listener: () => Promise<void>) {
        this.last = listener;
        this.listeners.push(listener);
        this.inner.listen(() => this.update());
        this.inner.onEnd = () => this.update();
      }
      private update(): Promise<void> { return this.state.runExclusive(() => this.emit()); }
      private emit() {
        return this.outlet.runExclusive(async () => {
          await this.last?.();
          await this.onEnd?.();
          for (const listener of this.listeners) await listener();
        });
      }
    }
    export const smooth = (feed: Feed) => new Smoothed(feed);
  `);
});

it("gives a wrapper's listener by type to an object that wraps nothing", () => {
  check(`
    export interface Feed { listen(listener: () => Promise<void>): void }
    export class Sensor implements Feed {
      private listener?: () => Promise<void>;
      listen(listener: () => Promise<void>) { this.listener = listener; }
      read() { return mutex.runExclusive(async () => await this.listener?.()); } // error: no-double-lock
    }
    export class Logged implements Feed {
      constructor(private inner: Feed) {}
      listen() { this.inner.listen(() => mutex.runExclusive(work)); }
    }
  `);
});

it("knows a wrapper that has its inner objects in a list or in options, or that a factory makes", () => {
  const rest = `
    private state = new Mutex();
    private outlet = new Mutex();
    private listener?: () => Promise<void>;
    private update() {
      return this.state.runExclusive(() => this.outlet.runExclusive(async () => await this.listener?.()));
    }`;
  check(`
    export interface Feed { listen(listener: () => Promise<void>): void }
    export class Merged implements Feed {${rest}
      constructor(private feeds: Feed[]) {}
      listen(listener: () => Promise<void>) {
        this.listener = listener;
        for (const feed of this.feeds) feed.listen(() => this.update());
      }
    }
    export class Delayed implements Feed {${rest}
      constructor(private options: { feed: Feed }) {}
      listen(listener: () => Promise<void>) {
        this.listener = listener;
        this.options.feed.listen(() => this.update());
      }
    }
    export const paced = (feed: Feed): Feed => ({ listen(listener) { feed.listen(() => mutex.runExclusive(listener)); } });
    export const make = (feed: Feed) => [new Merged([feed]), new Delayed({ feed })];
  `);
});

it("does not take a closure's variable for the field of that name in the object that keeps the closure", () => {
  check(`
    export class Button {
      readonly turn = new Mutex();
      onPress?: () => Promise<void>;
      press() { return this.turn.runExclusive(async () => await this.onPress?.()); }
    }
    export function wire(button: Button) {
      const turn = new Mutex();
      button.onPress = () => turn.runExclusive(work);
    }
  `);
});
