import type { LockType } from "../lock-type.js";
import { CHECK_OUT, each, QUERY, RELEASE } from "./shorthands.js";

export const mysql2: LockType[] = [
  {
    package: "mysql2",
    types: ["Pool"],
    counting: true,
    unit: "connection",
    capacity: 10,
    bounds: [{ at: "0.connectionLimit" }],
    // A second release does nothing at once, but frees the next borrower's hold once there is one.
    releaseAgain: "frees",
    methods: {
      getConnection: { ...CHECK_OUT, withCallback: { ...CHECK_OUT, callback: 0, parameter: 1 } },
      releaseConnection: { does: "release", lock: 0 },
      ...each("query execute", QUERY),
      end: { does: "close" },
    },
  },
  {
    package: "mysql2",
    types: ["PoolConnection"],
    guard: true,
    // A release after these does nothing, because the connection has left its pool.
    methods: { release: RELEASE, ...each("destroy end", { does: "transfer" }) },
  },
];
