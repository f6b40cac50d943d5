// The list of applications, and how a run's reports compare with its verdicts.
import fs from "node:fs";
import type { Verdict } from "./verdicts.js";

const FILE = new URL("applications.json", import.meta.url);

/** A place in an application. A report of any rule on these lines has this cause. */
export type Place = Omit<Verdict, "rule" | "unreported">;

export interface Finding {
  file: string;
  line: number;
  rule: string;
  isError: boolean;
  message: string;
}

export interface Application {
  /** `owner/name` on GitHub. */
  repository: string;
  commit: string;
  /** What `check` is given. */
  paths: string[];
  /** Pinned packages that it needs for its types, besides the manifest's common ones. */
  types?: string[];
  /** What was reported before anything was changed for its sake. Only this says how the rules do on unseen code. */
  firstRun?: { plugin: string; reports: string[]; failure?: string };
  verdicts: Place[];
}

export interface Manifest {
  labels: string;
  types: string[];
  applications: Application[];
}

export const readManifest = (): Manifest => JSON.parse(fs.readFileSync(FILE, "utf8")) as Manifest;

export function writeManifest(manifest: Manifest): void {
  fs.writeFileSync(FILE, `${JSON.stringify(manifest, null, 2)}\n`);
}

export function select({ applications }: Manifest, filters: readonly string[]): Application[] {
  const matches = (filter: string) => (one: Application) => one.repository.toLowerCase().includes(filter.toLowerCase());
  const unknown = filters.find((filter) => !applications.some(matches(filter)));
  if (unknown === undefined) return applications.filter((one) => !filters[0] || filters.some((at) => matches(at)(one)));
  throw new Error(
    `No application matches "${unknown}". There are: ${applications.map((one) => one.repository).join(", ")}`,
  );
}

function covers({ file, lines: [first = 0, last = first] }: Place, finding: Pick<Finding, "file" | "line">): boolean {
  return `/${finding.file}`.endsWith(`/${file}`) && first <= finding.line && finding.line <= last;
}

export function verdictOn({ verdicts }: Application, finding: Pick<Finding, "file" | "line">) {
  return verdicts.find((place) => covers(place, finding))?.verdict ?? "unlabelled";
}

export function missedBugs({ verdicts }: Application, findings: readonly Finding[]): Place[] {
  return verdicts.filter((place) => place.verdict === "bug" && !findings.some((one) => covers(place, one)));
}

/** A report as the record of a first run keeps it. */
export const recordOf = ({ file, line, rule }: Finding): string => `${file}:${line} ${rule}`;

export function placeOf(record: string): Pick<Finding, "file" | "line"> {
  const [, file = "", line] = /^(.*):(\d+) \S+$/.exec(record) ?? [];
  return { file, line: Number(line) };
}
