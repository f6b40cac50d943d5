export { default } from "./dist/src/report/rdjson.js";
