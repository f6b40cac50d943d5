// Importing the compiler from an ES module makes Node scan its 9 MB of source for exports, and keep a second copy.
// `#compiler` is compiler.cjs, which picks one. package.json gives it the types of `typescript`.
import ts = require("#compiler");

export = ts;
