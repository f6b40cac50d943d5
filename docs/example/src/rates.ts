import { Mutex } from "async-mutex";

const ratesLock = new Mutex();
/** @guardedBy ratesLock */
const rates = new Map<string, number>();

async function download(currency: string): Promise<number> {
  const response = await fetch(`https://rates.example.com/${currency}`);
  return Number(await response.text());
}

export function rateOf(currency: string): Promise<number> {
  return ratesLock.runExclusive(async () => {
    const rate = rates.get(currency) ?? (await download(currency));
    rates.set(currency, rate);
    return rate;
  });
}
