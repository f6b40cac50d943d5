// Bounds the work of a run, so that an endless loop ends its trial.
import { Undecided } from "./values.js";

/** For one call or one turn of the event loop, with all its microtasks. No lock does so much at once. */
const MAX_STEPS = 3000;

/** The steps that are left to all the runs of one trial. */
export interface Budget {
  steps: number;
}

export class Meter {
  readonly #budget: Budget;
  #steps = 0;

  constructor(budget: Budget) {
    this.#budget = budget;
  }

  spend(steps: number): void {
    this.#steps += steps;
    this.#budget.steps -= steps;
    if (this.#steps > MAX_STEPS || this.#budget.steps < 0) throw new Undecided("too many steps");
  }

  /** Another task arrives, or a timer fires. */
  startTurn(): void {
    this.#steps = 0;
  }
}
