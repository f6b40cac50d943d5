import { expect, it } from "vitest";
import { offers, runtimeOffers } from "./example.js";

it("swaps two nested sections", () => {
  const code = `
    export const one = () => mutex.runExclusive(() => other.runExclusive(work)); // error: consistent-lock-order
    export const two = () => other.runExclusive(() => mutex.runExclusive(() => work())); // error: consistent-lock-order
  `;
  expect(offers(code)).toMatchInlineSnapshot(`
    "
    [swap]
    export const one = () => other.runExclusive(() => mutex.runExclusive(work));
    export const two = () => other.runExclusive(() => mutex.runExclusive(() => work()));

    [swap]
    export const one = () => mutex.runExclusive(() => other.runExclusive(work));
    export const two = () => mutex.runExclusive(() => other.runExclusive(() => work()));
    "
  `);
});

it("swaps two acquires with their releases", () => {
  const code = `
    const outer = new Mutex();
    /** @acquiredAfter outer */
    const inner = new Mutex();
    export async function save() {
      const releaseInner = await inner.acquire();
      try {
        const releaseOuter = await outer.acquire(); // error: consistent-lock-order
        try {
          await work();
        } finally {
          releaseOuter();
        }
      } finally {
        releaseInner();
      }
    }
  `;
  expect(offers(code)).toMatchInlineSnapshot(`
    "
    [swap]
    const outer = new Mutex();
    /** @acquiredAfter outer */
    const inner = new Mutex();
    export async function save() {
      const releaseOuter = await outer.acquire();
      try {
        const releaseInner = await inner.acquire();
        try {
          await work();
        } finally {
          releaseInner();
        }
      } finally {
        releaseOuter();
      }
    }
    "
  `);
});

it("swaps two guards, or takes both at once", () => {
  const code = `
    /** @acquiredAfter mutex */
    const inner = new Mutex();
    export async function save() {
      using first = await inner.lock();
      using second = await mutex.lock(); // error: consistent-lock-order
      await work();
    }
  `;
  expect(runtimeOffers(code)).toMatchInlineSnapshot(`
    "
    [swap]
    /** @acquiredAfter mutex */
    const inner = new Mutex();
    export async function save() {
      using second = await mutex.lock();
      using first = await inner.lock();
      await work();
    }

    [useAllOf]
    /** @acquiredAfter mutex */
    const inner = new Mutex();
    export async function save() {
      using first = await allOf(inner, mutex).lock();
      await work();
    }
    "
  `);
});

it("takes two locks that the caller picks at once", () => {
  const code = `
    interface Account {
      mutex: Mutex;
    }
    export function transfer(from: Account, to: Account) {
      return from.mutex.withLock(() => to.mutex.withLock(work)); // error: consistent-lock-order
    }
  `;
  expect(runtimeOffers(code)).toMatchInlineSnapshot(`
    "
    [useAllOf]
    interface Account {
      mutex: Mutex;
    }
    export function transfer(from: Account, to: Account) {
      return allOf(from.mutex, to.mutex).withLock(work);
    }
    "
  `);
});

it("does not swap when other code keeps the present order", () => {
  const code = `
    export const one = () => mutex.runExclusive(() => other.runExclusive(() => work())); // error: consistent-lock-order
    export const two = () => mutex.runExclusive(() => other.runExclusive(() => load())); // error: consistent-lock-order
    export const odd = () => other.runExclusive(async () => ready() && mutex.runExclusive(work)); // error: consistent-lock-order
  `;
  expect(offers(code)).toBe("");
});
