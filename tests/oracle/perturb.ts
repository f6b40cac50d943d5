/** The slips that people make. A slip may leave the program correct, which tests the rules as much. */
import type { Random } from "./random.js";
import { blocksIn, CHOOSE, copyOf, not, placesIn, when } from "./tree.js";
import type { Jump, Place, Program, Routine, Statement } from "./tree.js";

interface Slip {
  weight: number;
  fits: (statement: Statement) => boolean;
  make: (place: Place, random: Random, program: Program, routine: Routine) => void;
}

const anywhere = () => true;
const oneOf =
  (...kinds: Statement["kind"][]) =>
  (statement: Statement) =>
    kinds.includes(statement.kind);

function insert({ block, index }: Place, random: Random, ...statements: Statement[]): void {
  block.splice(index + random.below(2), 0, ...statements);
}

const JUMPS: Jump[] = [{ kind: "return" }, { kind: "throw" }, { kind: "break" }, { kind: "continue" }];

const SLIPS: Record<string, Slip> = {
  forget: {
    weight: 4,
    fits: oneOf("release", "acquire", "setFlag", "call", "break", "continue", "return", "rethrow"),
    make: ({ block, index }) => block.splice(index, 1),
  },
  repeat: {
    weight: 2,
    fits: oneOf("release", "acquire", "call"),
    make: ({ block, index, statement }) => block.splice(index, 0, copyOf(statement)),
  },
  releaseElsewhere: {
    weight: 3,
    fits: oneOf("release"),
    make: ({ statement }, random, _program, routine) => {
      insert(random.pick(placesIn(routine.body)), random, copyOf(statement));
    },
  },
  swapWithNext: {
    weight: 2,
    fits: anywhere,
    make: ({ block, index }) => block.splice(index, 0, ...block.splice(index + 1, 1)),
  },
  makeConditional: {
    weight: 2,
    fits: oneOf("release", "acquire", "call", "setFlag"),
    make: ({ block, index, statement }) => block.splice(index, 1, when(CHOOSE, [statement])),
  },
  unwrap: {
    weight: 3,
    fits: oneOf("try", "if", "section"),
    make: ({ block, index, statement }) => block.splice(index, 1, ...blocksIn(statement).flat()),
  },
  moveIntoTry: {
    weight: 1,
    fits: oneOf("try"),
    make: ({ block, index, statement }) => {
      if (statement.kind === "try" && index > 0) statement.body.unshift(...block.splice(index - 1, 1));
    },
  },
  invert: {
    weight: 2,
    fits: (statement) => "value" in statement || "argument" in statement || statement.kind === "if",
    make: ({ statement }) => {
      if ("value" in statement) statement.value = !statement.value;
      if (statement.kind === "if") statement.test = not(statement.test);
      if (statement.kind === "call") statement.argument = statement.argument === "false" ? "true" : "false";
    },
  },
  forgetUsing: {
    weight: 1,
    fits: (statement) => statement.kind === "acquire" && statement.into?.binding === "using",
    make: ({ statement }) => {
      if (statement.kind === "acquire" && statement.into) statement.into.binding = "const";
    },
  },
  wrongLock: {
    weight: 2,
    fits: oneOf("access", "release", "acquire", "section"),
    make: ({ statement }, random, { locks }) => {
      if (!("lock" in statement) || "handle" in statement || "into" in statement) return;
      const { style } = statement.lock;
      statement.lock = random.pick(locks.filter((lock) => statement.kind === "access" || lock.style === style));
    },
  },
  leaveEarly: {
    weight: 3,
    fits: anywhere,
    make: (place, random) => {
      insert(place, random, random.chance(0.4) ? { kind: "work" } : when(CHOOSE, [random.pick(JUMPS)]));
    },
  },
  touchState: {
    weight: 2,
    fits: anywhere,
    make: (place, random, { locks }) => {
      insert(place, random, { kind: "access", lock: random.pick(locks), write: random.chance(0.5) });
    },
  },
  lockAgain: {
    weight: 3,
    fits: anywhere,
    make: (place, random, { locks }) => {
      const lock = random.pick(locks);
      if (lock.style !== "plain") insert(place, random, { kind: "section", lock, body: [{ kind: "log" }] });
      else insert(place, random, { kind: "acquire", lock, how: "wait" }, { kind: "release", lock });
    },
  },
  callAnother: {
    weight: 2,
    fits: anywhere,
    make: (place, random, { routines }, routine) => {
      const callable = routines
        .slice(0, routines.indexOf(routine))
        .filter((other) => !other.takesCallback && other.parameters.length === 0 && !other.name.startsWith("lease"));
      if (callable.length > 0) insert(place, random, { kind: "call", callee: random.pick(callable).name });
    },
  },
};

/** A copy with one slip. It may be malformed, so the caller checks it. */
export function perturb(original: Program, random: Random): Program {
  const program = copyOf(original);
  const slip = random.weighted(Object.values(SLIPS).map((each) => [each.weight, each] as const));
  const sites = program.routines.flatMap((routine) =>
    placesIn(routine.body)
      .filter((place) => slip.fits(place.statement))
      .map((place) => ({ routine, place })),
  );
  if (sites.length > 0) {
    const { place, routine } = random.pick(sites);
    slip.make(place, random, program, routine);
  }
  return copyOf(program);
}
