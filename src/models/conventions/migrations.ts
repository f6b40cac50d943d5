// How migration tools call a project's code.

/** A tool runs these one at a time, and most give them a transaction in the guise of the database. */
export const MIGRATION_STEPS: ReadonlySet<string> = new Set(["up", "down", "seed"]);
