// Adds what is new in the public surface to its record. It never takes anything out: that is a breaking change.
// Usage: npm run surface:add
import fs from "node:fs";
import { fileURLToPath } from "node:url";
import { format, resolveConfig } from "prettier";
import { currentSurface, missingFrom, RECORD, recordedSurface } from "./surface.js";

const [record, current] = [recordedSurface(), currentSurface()];
const added = missingFrom(record, current);
for (const [part, names] of Object.entries(current))
  record[part] = [...new Set([...(record[part] ?? []), ...names])].sort();

const filepath = fileURLToPath(RECORD);
fs.writeFileSync(
  filepath,
  await format(JSON.stringify(record, null, 2), { ...(await resolveConfig(filepath)), filepath }),
);
console.log([...added, `Added ${added.length} to the record.`].join("\n"));
