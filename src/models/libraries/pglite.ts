import type { LockType } from "../lock-type.js";
import { each, QUERY, TRANSACTION } from "./shorthands.js";

export const pglite: LockType[] = [
  {
    package: "@electric-sql/pglite",
    types: ["PGlite", "BasePGlite", "PGliteInterface"],
    unit: "connection",
    methods: { transaction: TRANSACTION, ...each("query exec", QUERY) },
  },
];
