import { describe, expect, it } from "vitest";
import { decode, encode } from "../../src/projects/encoding.js";
import { findings, LEAK, LOCKS, nesting, scratchProject, tsconfig } from "./scratch-project.js";

const TEXT = `${LEAK}// ü 鍵 🔒\n`;
const utf16 = (text: string): Buffer => Buffer.from(text, "utf16le");

const SAVED = {
  "bom.ts": Buffer.from(`\ufeff${TEXT}`),
  "crlf.ts": Buffer.from(TEXT.replaceAll("\n", "\r\n")),
  "utf16be-bare.ts": utf16(TEXT).swap16(),
  "utf16be.ts": utf16(`\ufeff${TEXT}`).swap16(),
  "utf16le-bare.ts": utf16(TEXT),
  "utf16le.ts": utf16(`\ufeff${TEXT}`),
};

describe("files as people save them", () => {
  it("give the same finding", async () => {
    const files = { ...SAVED, "windows-1252.ts": Buffer.from(`${LEAK}// ü`, "latin1") };
    expect(await findings(scratchProject({ "tsconfig.json": tsconfig(), ...files }))).toEqual(
      Object.keys(files).map((file) => `${file}:4 require-unlock`),
    );
  });

  it.each(Object.entries(SAVED))("are written back as they were: %s", (_, bytes) => {
    expect(encode(decode(bytes))).toEqual(bytes);
  });

  it("are decoded when another file imports them", async () => {
    const root = scratchProject({
      "tsconfig.json": utf16(`\ufeff${tsconfig()}`),
      "locks.ts": utf16(LOCKS),
      "a.ts": nesting("cache", "ledger"),
      "b.ts": utf16(nesting("ledger", "cache")).swap16(),
    });
    expect(await findings(root, "a.ts")).toEqual(["a.ts:3 consistent-lock-order"]);
  });

  it("are refused with the encoding named when they cannot be read", async () => {
    const root = scratchProject({
      "tsconfig.json": tsconfig(),
      "a.ts": Buffer.from("fffe00003b000000", "hex"),
      "b.ts": Buffer.from("const grün = 1;", "latin1"),
    });
    expect(await findings(root)).toEqual([
      expect.stringContaining("UTF-32"),
      expect.stringContaining("not valid UTF-8"),
    ]);
  });
});
