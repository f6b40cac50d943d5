import type { LockType } from "../lock-type.js";
import { CHECK_OUT, QUERY } from "./shorthands.js";

export const pg = ["pg", "pg-pool"].map((name): LockType => ({
  package: name,
  types: ["Pool"],
  counting: true,
  unit: "connection",
  capacity: 10,
  bounds: [{ at: "0.max" }],
  releaseAgain: "throws",
  methods: {
    // The callback is given a client and a `done`, and either of them releases.
    connect: { ...CHECK_OUT, withCallback: { ...CHECK_OUT, callback: 0, parameter: 1 } },
    query: QUERY,
  },
}));
