import { expect, it } from "vitest";
import { currentSurface, missingFrom, recordedSurface } from "./surface.js";

const [record, current] = [recordedSurface(), currentSurface()];

it("nothing in the record of the public surface has been removed", () => {
  const advice = "This breaks users. If that is meant, delete it from tests/surface/record.json.";
  expect(missingFrom(current, record), advice).toEqual([]);
});

it.each(Object.keys(current))("a removal from the %s would be noticed", (part) => {
  const [name] = record[part] ?? [];
  const smaller = { ...current, [part]: current[part]?.filter((other) => other !== name) ?? [] };
  expect(missingFrom(smaller, record)).toContain(`${part}: ${name}`);
});
