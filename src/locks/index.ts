import type ts from "typescript";
import { ProgramIndex } from "../syntax/program-index.js";
import { Annotations } from "./annotations.js";
import { Identity } from "../resolve/identity.js";
import { type Claim, LockUses } from "./lock-uses.js";
import { type Settings, testFileMatcher } from "../models/settings.js";
import { homeOf } from "../resolve/access-path.js";
import { Recognizer } from "./recognizer.js";
import { shapesIn } from "./shapes/index.js";
import { Types } from "../resolve/types.js";
import { Vocabulary } from "./vocabulary.js";

/** All that is known about one program's locks before any code is followed. */
export interface Locks {
  /** The files that can carry tags: all but those of the language and of Node. */
  files: readonly ts.SourceFile[];
  index: ProgramIndex;
  types: Types;
  vocabulary: Vocabulary;
  recognizer: Recognizer;
  identity: Identity;
  uses: LockUses;
  annotations: Annotations;
}

export function locksOf(program: ts.Program, settings: Settings): Locks {
  // Making the checker binds the files, which gives each node its parent.
  const types = new Types(program);
  const index = new ProgramIndex(program, testFileMatcher(settings));
  const files = program
    .getSourceFiles()
    .filter((file) => !file.isDeclarationFile || !types.isBuiltIn(file))
    .sort((a, b) => (a.fileName < b.fileName ? -1 : 1));
  const vocabulary = new Vocabulary(files, index, settings.locks);
  const recognizer = new Recognizer(types, index, vocabulary);
  const identity = new Identity(types, (node) => {
    const operation = recognizer.meaningOf(node)?.operation;
    return operation?.does === "view" ? operation : undefined;
  });
  const uses = new LockUses(types, identity, recognizer, index, vocabulary);
  const annotations = new Annotations(files, types, identity, (lock) => {
    const home = homeOf(lock);
    const shapes = home ? [...shapesIn(home.getSourceFile()).operations.values()] : [];
    const isIt = (claim: Claim): boolean => claim.lock.id === lock.id || (!!home && homeOf(claim.lock) === home);
    return shapes.some(({ state }) => state === home) || uses.all().some(({ claims }) => claims.some(isIt));
  });
  return { files, index, types, vocabulary, recognizer, identity, uses, annotations };
}
