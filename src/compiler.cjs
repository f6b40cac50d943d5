// Picks the TypeScript that the whole package uses. It is JavaScript, because only a fixed `require` carries types.
const path = require("node:path");

/**
 * That of the project that installed this package, if we know its API. It is the one behind the parser's programs, and
 * a tree can be read only by the compiler that made it. Beside TypeScript 7, which has no such API, or with none, our
 * own dependency serves.
 * @returns {string}
 */
function compilerPath() {
  const paths = __dirname.split(`${path.sep}node_modules${path.sep}`, 1);
  try {
    const { version } = require(require.resolve("typescript/package.json", { paths }));
    const [major, minor] = version.split(".").map(Number);
    const isKnown = major === 5 ? minor >= 2 : major === 6 && minor === 0;
    return isKnown ? require.resolve("typescript", { paths }) : "typescript";
  } catch {
    return "typescript";
  }
}

// A copy, because each of the compiler's exports is a getter, which shows in loops over every node.
module.exports = { ...require(compilerPath()) };
