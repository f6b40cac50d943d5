// Packs the runtime on its own, and prints the tarball's path.
// Usage: npm run pack:runtime -- [folder]
import { packStandalone } from "./standalone.js";

console.log(packStandalone(process.argv[2] ?? "."));
