/** A place in the user's code. `file` is absolute and `line` starts at 1. */
export interface Place {
  file: string;
  line: number;
}

/** One class of locks: a declaration, or one literal key of a keyed lock. */
export interface SurveyedLock extends Place {
  /** The same for one lock in every file and program that sees it. Holds an absolute path, so it is not for output. */
  id: string;
  /** As a reader would name it: `Account.mutex`, `ledger`, `keys["users"]`. */
  name: string;
  /** The names of the state that it guards, annotated or inferred. */
  guards: string[];
}

/** At this place, code that holds `from` waits for `to`. Both are lock ids. */
export interface SurveyedNesting extends Place {
  from: string;
  to: string;
  /** Part of a cycle that can deadlock. */
  inCycle: boolean;
}

/** A call that looks like locking and was not understood. */
export interface UnseenCall extends Place {
  /** `mutex.acquire`. */
  name: string;
  /** The tag that would describe it, if its declaration is the user's to edit. */
  tag?: string;
  /** Otherwise the entry of the `locks` setting, as JSON. */
  setting?: string;
  /** What to say where no one tag or entry would do. */
  advice?: string;
}

/** The locks that one file uses, and how its sections nest them. */
export interface Survey {
  locks: SurveyedLock[];
  /** The ids of what is a lock and has no class, as a parameter has none, or has no user in this file. */
  others?: string[];
  nestings: SurveyedNesting[];
  unseen?: UnseenCall[];
}
