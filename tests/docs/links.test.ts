// The manual is also read in `node_modules`, where a rule's `meta.docs.url` leads, so a link may only go to what is packed.
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { posix } from "node:path";
import picomatch from "picomatch";
import { describe, expect, it } from "vitest";

const ROOT = new URL("../../", import.meta.url);
const read = (file: string) => readFileSync(new URL(file, ROOT), "utf8");
const proseOf = (page: string) => read(page).replace(/^```[^]*?^```/gm, "");

const { files } = JSON.parse(read("package.json")) as { files: string[] };
/** npm always packs these three, and all of a folder that `files` names. */
const isPacked = picomatch(["README.md", "LICENSE", "package.json", ...files.flatMap((one) => [one, `${one}/**`])]);

const PAGES = readdirSync(new URL("docs", ROOT), { recursive: true, encoding: "utf8" })
  .filter((file) => file.endsWith(".md"))
  .map((file) => `docs/${file.replaceAll("\\", "/")}`);

function linksIn(page: string): { file: string; anchor: string | undefined }[] {
  return (proseOf(page).match(/(?<=\]\()[^):]+(?=\))/g) ?? []).map((target) => {
    const [file, anchor] = target.split("#");
    return { file: file ? posix.join(posix.dirname(page), file) : page, anchor };
  });
}

/** As GitHub names them. */
function anchorsOf(page: string): string[] {
  const headings = proseOf(page).match(/(?<=^#+ ).*/gm) ?? [];
  return headings.map((heading) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .replaceAll(" ", "-"),
  );
}

describe.each(["README.md", ...PAGES])("%s", (page) => {
  it("links only to files and headings of the installed package", () => {
    const broken = linksIn(page).filter(
      ({ file, anchor }) =>
        !isPacked(file) || !existsSync(new URL(file, ROOT)) || (anchor && !anchorsOf(file).includes(anchor)),
    );
    expect(broken).toEqual([]);
  });
});

it("leads from the README to every page", () => {
  const reached = new Set(["README.md"]);
  for (const page of reached) for (const { file } of linksIn(page)) if (PAGES.includes(file)) reached.add(file);
  expect(PAGES.filter((page) => !reached.has(page))).toEqual([]);
});

it("keeps the runtime's pages to themselves, because its own package has no others", () => {
  const isRuntime = (file: string) => file.startsWith("docs/runtime");
  const links = PAGES.filter(isRuntime).flatMap(linksIn);
  expect(links.filter(({ file }) => !isRuntime(file))).toEqual([]);
});

it("imports the runtime by one name in every example", () => {
  expect(["README.md", ...PAGES].filter((page) => read(page).includes('from "lock-discipline'))).toEqual([]);
});
