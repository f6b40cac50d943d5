import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { allOf, Condition, type Guard, Mutex, Semaphore } from "../../src/runtime/index.js";
import { isPending, refusalOf, settle, thrownBy } from "./scheduling.js";

describe("a Semaphore's { permits }", () => {
  it("is taken and given back together by each way to acquire", async () => {
    const slots = new Semaphore(5);
    const options = { permits: 3 };
    for (const acquire of [
      () => slots.lock(options),
      () => slots.tryLock(options),
      () => slots.tryLockFor(10, options),
      () => slots.tryLockUntil(new Date(), options),
    ]) {
      const guard = await acquire();
      expect(slots.available).toBe(2);
      guard?.unlock();
      expect(slots.available).toBe(5);
    }
    expect(await slots.withLock(() => slots.available, options)).toBe(2);
  });

  it("lets no small request overtake a large one", async () => {
    const slots = new Semaphore(3);
    const first = await slots.lock();
    const large = slots.lock({ permits: 3 });
    const small = slots.lock();
    expect([await isPending(small), slots.tryLock(), slots.available]).toEqual([true, undefined, 2]);
    first.unlock();
    expect(await isPending(small)).toBe(true);
    (await large).unlock();
    expect(await isPending(small)).toBe(false);
  });

  it("admits those behind a large request that gives up", async () => {
    const slots = new Semaphore(3);
    await slots.lock();
    const large = slots.tryLockFor(1, { permits: 3 });
    await Promise.all([slots.lock(), slots.lock()]);
    expect([await large, slots.available]).toEqual([undefined, 0]);
  });

  it.each([0, -1, 1.5, 4, NaN, Infinity, "2", null])("refuses %s", async (permits) => {
    const slots = new Semaphore(3);
    const options = { permits: permits as number };
    await expect(slots.lock(options)).rejects.toMatchObject(refusalOf("options.permits"));
    expect(thrownBy(() => slots.tryLock(options))).toMatchObject(refusalOf("options.permits"));
    expect(slots.available).toBe(3);
  });

  it("comes back in full after a Condition's wait", async () => {
    const [slots, changed] = [new Semaphore(4), new Condition()];
    const waiting = changed.wait(await slots.lock({ permits: 3 }));
    expect(slots.available).toBe(4);
    changed.notifyOne();
    await waiting;
    expect(slots.available).toBe(1);
  });

  it("is one permit for a member of allOf", async () => {
    const slots = new Semaphore(2);
    const all = await slots.lock({ permits: 2 });
    const both = allOf(slots, new Mutex()).withLock(() => slots.available);
    all.unlock();
    expect(await both).toBe(1);
  });

  it("grants any requests in order of arrival, and never more than there is", async () => {
    const requests = fc.array(fc.integer({ min: 1, max: 5 }), { maxLength: 12 });
    await fc.assert(
      fc.asyncProperty(requests, fc.infiniteStream(fc.nat()), async (sizes, picks) => {
        const slots = new Semaphore(5);
        const [granted, held] = [[] as number[], [] as { guard: Guard; permits: number }[]];
        sizes.forEach((permits, at) => {
          void slots.lock({ permits }).then((guard) => [granted.push(at), held.push({ guard, permits })]);
        });
        for (await settle(); held.length > 0; await settle()) {
          expect(held.reduce((sum, { permits }) => sum + permits, 0)).toBe(5 - slots.available);
          expect(slots.available).toBeGreaterThanOrEqual(0);
          held.splice((picks.next().value as number) % held.length, 1)[0]?.guard.unlock();
        }
        expect(granted).toEqual(sizes.map((_, at) => at));
      }),
    );
  });
});
