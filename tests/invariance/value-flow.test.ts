// The filter for speed errs towards too many uses of a function, but their number must not grow with the program.
import { expect, test } from "vitest";
import { locksOf } from "../../src/locks/index.js";
import { settingsIn } from "../../src/models/settings.js";
import { FOLDER, programOf } from "../harness/project.js";

test("a CommonJS module's function is not followed to the calls of what other modules export", () => {
  const program = programOf({
    "save.js": "module.exports = function save() {};",
    "load.js": "module.exports = function load() {};",
    "main.js": `const keep = require("./save"), get = require("./load"), other = require("not-installed");
      keep(); get(); other();`,
  });
  const { index, relevance } = locksOf(program, settingsIn(undefined, FOLDER));
  const uses = index.functions.get("save").flatMap((fn) => relevance.usesOf(fn));
  expect(uses.map(({ site }) => site.getText())).toEqual(["keep()"]);
});
