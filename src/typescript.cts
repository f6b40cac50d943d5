// Importing the compiler from an ES module makes Node scan its 9 MB of source for exports, and keep a second copy.
import ts = require("typescript");

export = ts;
