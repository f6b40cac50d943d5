export { default } from "./dist/src/report/sarif.js";
