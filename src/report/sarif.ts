/** An ESLint formatter for SARIF 2.1.0. Section numbers refer to the OASIS standard. */
import path from "node:path";
import { pathToFileURL } from "node:url";
import type { ESLint } from "eslint";
import { editsOf, type Finding, findingsOf, type FormatterContext, pageOf } from "./findings.js";
import { fingerprinter } from "./fingerprints.js";
import { chainsIn, distinctPlaces, type Mention, rewriteMentions, samePlace } from "./mentions.js";
import { displayPath } from "./paths.js";
import { helpOf } from "./rule-help.js";
import type { SourceText } from "./source-text.js";
import { TOOL } from "./tool.js";

const SCHEMA = "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";
const ROOT = "SRCROOT";

export default function sarif(results: ESLint.LintResult[], context: FormatterContext): string {
  const { cwd } = context;
  const findings = findingsOf(results, cwd);
  const ruleIds = [...new Set(findings.flatMap(({ message }) => message.ruleId ?? []))].sort();
  // A file that does not parse is a fact about the run, and no finding of a rule (3.20.21).
  const notices = findings.filter(({ message }) => !message.ruleId);
  const fingerprintOf = fingerprinter();
  const run = {
    tool: {
      driver: { name: TOOL.name, semanticVersion: TOOL.version, rules: ruleIds.map((id) => describeRule(id, context)) },
    },
    originalUriBaseIds: { [ROOT]: { uri: pathToFileURL(path.join(cwd, path.sep)).href } },
    columnKind: "utf16CodeUnits",
    invocations: [
      {
        executionSuccessful: !notices.some(({ message }) => message.fatal),
        toolExecutionNotifications: nonEmpty(notices.map((notice) => describeNotice(notice, cwd))),
      },
    ],
    results: findings.flatMap((finding) => {
      const { ruleId } = finding.message;
      if (!ruleId) return [];
      const partialFingerprints = { "lockDiscipline/v1": fingerprintOf(finding) };
      return { ruleId, ruleIndex: ruleIds.indexOf(ruleId), ...describeFinding(finding, cwd), partialFingerprints };
    }),
  };
  return `${JSON.stringify({ $schema: SCHEMA, version: "2.1.0", runs: [run] }, null, 2)}\n`;
}

function describeRule(id: string, context: FormatterContext): object {
  const summary = { text: plain(context.rulesMeta?.[id]?.docs?.description ?? id) };
  const help = helpOf(context.rulesMeta?.[id]?.docs?.url);
  return {
    id,
    shortDescription: summary,
    fullDescription: summary,
    help: help === undefined ? summary : { text: help, markdown: help },
    helpUri: pageOf(id, context),
  };
}

function describeNotice(notice: Finding, cwd: string): object {
  return {
    level: levelOf(notice),
    message: { text: plain(notice.message.message) },
    locations: [primaryLocation(notice, cwd)],
  };
}

function describeFinding(finding: Finding, cwd: string): object {
  const { message, mentions } = finding;
  const related = distinctPlaces(mentions);
  const idOf = (mention: Mention): number => related.findIndex((place) => samePlace(place, mention)) + 1;
  // Viewers show a related location where the message links to its id (3.11.6).
  const link = (words: string, mention: Mention): string =>
    `[${escapeBraces(escapeBrackets(words))}](${String(idOf(mention))})`;
  return {
    level: levelOf(finding),
    message: { text: rewriteMentions(message.message, mentions, link, plain) },
    locations: [primaryLocation(finding, cwd)],
    relatedLocations: nonEmpty(related.map((place) => ({ id: idOf(place), ...mentionedLocation(place, cwd) }))),
    codeFlows: nonEmpty(chainsIn(message.message, mentions).map((chain) => describeChain(chain, cwd))),
    fixes: nonEmpty(describeFixes(finding, cwd)),
  };
}

function describeChain(chain: Mention[], cwd: string): object {
  const locations = chain.map((step, nestingLevel) => ({ location: mentionedLocation(step, cwd), nestingLevel }));
  return { threadFlows: [{ locations }] };
}

function describeFixes({ file, message, source }: Finding, cwd: string): object[] {
  if (!source) return [];
  return editsOf(message).map(({ description, fix }) => ({
    description: { text: plain(description) },
    artifactChanges: [
      {
        artifactLocation: artifact(file, cwd),
        replacements: [{ deletedRegion: region(source, fix.range), insertedContent: { text: fix.text } }],
      },
    ],
  }));
}

function primaryLocation({ file, message, source }: Finding, cwd: string): object {
  return {
    physicalLocation: {
      artifactLocation: artifact(file, cwd),
      region: source && region(source, source.rangeOf(message)),
    },
  };
}

function mentionedLocation({ file, line, code }: Mention, cwd: string): object {
  return {
    physicalLocation: { artifactLocation: artifact(file, cwd), region: { startLine: line } },
    message: { text: plain(code ? `\`${code}\`` : `${displayPath(cwd, file)}:${String(line)}`) },
  };
}

function artifact(file: string, cwd: string): object {
  const relative = displayPath(cwd, file);
  // A relative reference may not climb out of its base with "..".
  if (relative.startsWith("../") || path.isAbsolute(relative)) return { uri: pathToFileURL(file).href };
  return { uri: relative.split("/").map(encodeURIComponent).join("/"), uriBaseId: ROOT };
}

function region(source: SourceText, [from, to]: readonly [number, number]): object {
  const start = source.positionInCodeUnits(from);
  const end = source.positionInCodeUnits(to);
  return { startLine: start.line, startColumn: start.column, endLine: end.line, endColumn: end.column };
}

function levelOf({ message }: Finding): string {
  return message.severity === 2 ? "error" : "warning";
}

/** Text that stays text: `{0}` would be a placeholder (3.11.5), and `handlers[0](1)` a link (3.11.6). */
function plain(text: string): string {
  return escapeBraces(text.includes("](") ? escapeBrackets(text) : text);
}

function escapeBraces(text: string): string {
  return text.replace(/[{}]/g, "$&$&");
}

function escapeBrackets(text: string): string {
  return text.replace(/[\\[\]]/g, "\\$&");
}

function nonEmpty<T>(items: T[]): T[] | undefined {
  return items.length > 0 ? items : undefined;
}
