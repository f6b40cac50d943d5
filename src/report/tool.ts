import { NAME, VERSION } from "../package.js";

/** How reports and the command name themselves. */
export const TOOL = { name: "lock-discipline", packageName: NAME, version: VERSION };
