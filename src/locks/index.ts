import ts from "../typescript.cjs";
import { CallGraph, type Resolver } from "../resolve/call-graph.js";
import { ClassHierarchy } from "../resolve/class-hierarchy.js";
import { DeclaredUses } from "../resolve/declared-uses.js";
import { PointsTo } from "../resolve/points-to.js";
import { Relevance } from "../resolve/relevance.js";
import { type Body, bodyAround } from "../syntax/nodes.js";
import { tagsOn } from "../syntax/tags.js";
import { ProgramIndex } from "../syntax/program-index.js";
import { Annotations } from "./annotations.js";
import { Identity } from "../resolve/identity.js";
import { type Claim, LockUses } from "./lock-uses.js";
import { isTestFile, type Settings } from "../models/settings.js";
import { homeOf } from "../resolve/access-path.js";
import { Recognizer } from "./recognizer.js";
import { HomeMade } from "./home-made.js";
import { Types } from "../resolve/types.js";
import { Vocabulary } from "./vocabulary.js";

/** All that is known about one program's locks before any code is followed. */
export interface Locks extends Resolver {
  /** The files that can carry tags: all but those of the language and of Node. */
  files: readonly ts.SourceFile[];
  calls: CallGraph;
  homeMade: HomeMade;
  vocabulary: Vocabulary;
  recognizer: Recognizer;
  uses: LockUses;
  annotations: Annotations;
  /** Whether a function is part of a lock's own implementation. */
  isInternal: (body: Body) => boolean;
}

function isInternal(homeMade: HomeMade, body: Body): boolean {
  const { internals } = homeMade.in(body.getSourceFile());
  for (let at = body; !ts.isSourceFile(at); at = bodyAround(at)) {
    if (internals.has(at) || tagsOn(at).some(({ name }) => name === "lockMethod")) return true;
  }
  return false;
}

export function locksOf(program: ts.Program, settings: Settings): Locks {
  // Making the checker binds the files, which gives each node its parent.
  const types = new Types(program);
  const index = new ProgramIndex(program, (file) => isTestFile(file, settings));
  const files = program
    .getSourceFiles()
    .filter((file) => !file.isDeclarationFile || !types.isBuiltIn(file))
    .sort((a, b) => (a.fileName < b.fileName ? -1 : 1));
  const homeMade = new HomeMade(types, index);
  const vocabulary = new Vocabulary(files, index, homeMade, settings.locks);
  const hierarchy = new ClassHierarchy(types, index);
  const sources = { types, index, hierarchy, declared: new DeclaredUses(types, index, hierarchy) };
  const pointsTo = new PointsTo(sources);
  const recognizer = new Recognizer(types, index, vocabulary, pointsTo);
  const identity = new Identity(types, (node) => {
    const operation = recognizer.meaningOf(node)?.operation;
    return operation?.does === "view" ? operation : undefined;
  });
  const uses = new LockUses(types, identity, recognizer, index, vocabulary);
  const annotations = new Annotations(files, types, identity, (lock) => {
    const home = homeOf(lock);
    const shapes = home ? [...homeMade.in(home.getSourceFile()).operations.values()] : [];
    const isIt = (claim: Claim): boolean => claim.lock.id === lock.id || (!!home && homeOf(claim.lock) === home);
    return shapes.some(({ state }) => state === home) || uses.all().some(({ claims }) => claims.some(isIt));
  });
  const resolver = { types, index, hierarchy, pointsTo, identity, relevance: new Relevance(sources) };
  return {
    ...resolver,
    calls: new CallGraph(resolver),
    files,
    homeMade,
    vocabulary,
    recognizer,
    uses,
    annotations,
    isInternal: (body) => isInternal(homeMade, body),
  };
}
