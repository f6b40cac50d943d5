// One analysis for each program, shared by all rules and files. Each part works only when it is first asked, and knows
// only the parts that are made before it.
import type ts from "typescript";
import { type Locks, locksOf } from "../locks/index.js";
import type { Settings } from "../models/settings.js";
import type { Call } from "../syntax/nodes.js";
import { cached, memo } from "../syntax/tables.js";
import { Acquires } from "./acquires.js";
import { Apply } from "./apply.js";
import { FieldState } from "./field-state.js";
import { Flows } from "./flows.js";
import { Gaps } from "./gaps.js";
import { GuardedState } from "./guarded-state.js";
import { Holds } from "./holds.js";
import { Needs } from "./needs.js";
import { Nestings } from "./nestings.js";
import { Order } from "./order.js";
import { Pairs } from "./pairs.js";
import { SectionIndex } from "./sections.js";
import { SlowWaits } from "./slow-waits.js";
import { type Summary, summaryAt } from "./summary.js";
import { Throwing } from "./throwing.js";

/** What a check can ask. */
export interface Analysis extends Omit<Locks, "files" | "relevance"> {
  /** What does this call do? */
  summaryAt(call: Call): Summary;
  /** What is a callee's lock to its caller? */
  apply: Pick<Apply, "path">;
  /** Where is a lock held at all? */
  sections: Pick<SectionIndex, "bodiesIn" | "callsIn" | "usesIn" | "wrappersIn">;
  /** What happens to the holds of this function? */
  flows: Pick<Flows, "solved" | "in" | "all" | "candidatesIn" | "skipped">;
  /** What is held here? */
  holds: Pick<Holds, "around" | "statesAt" | "sectionsOf" | "runOf" | "outlasts">;
  /** How can this run without a lock, and who has to answer for that? */
  gaps: Pick<Gaps, "at">;
  needs: Pick<Needs, "unmet">;
  /** What is waited for while what is held? */
  nestings: Pick<Nestings, "possibleIn" | "isFeasible">;
  order: Pick<Order, "edgesIn" | "suspectsIn" | "cycleThrough" | "declared" | "declarationOf">;
  /** What do fields say here? */
  fields: Pick<FieldState, "isKnownHeld">;
  guarded: Pick<GuardedState, "uses">;
  pairs: Pick<Pairs, "usesOf" | "acquiresBefore" | "hasCloser" | "mayBePassed">;
  throwing: Pick<Throwing, "canReject" | "throwsAtOnce" | "isLog">;
  slowWaits: (withSleeps: boolean) => SlowWaits;
}

function analyse(program: ts.Program, settings: Settings): Analysis {
  const locks = locksOf(program, settings);
  const [apply, fields, pairs, throwing] = [
    new Apply(locks),
    new FieldState(locks),
    new Pairs(locks),
    new Throwing(locks),
  ];
  const flows = new Flows(locks, { apply, fields, pairs, throwing });
  const holds = new Holds(locks, flows, apply);
  const sections = new SectionIndex(locks, flows, holds);
  const parts = { apply, fields, pairs, throwing, flows, holds };
  const acquires = new Acquires(locks, parts, true);
  const roughAcquires = new Acquires(locks, parts, false);
  const nestings = new Nestings(locks, { sections, acquires, roughAcquires, holds, fields, flows, apply });
  const gaps = new Gaps(locks, flows, holds);
  return {
    ...locks,
    summaryAt: (call) => summaryAt(call, { locks, flows, acquires, holds, throwing }),
    apply,
    sections,
    flows,
    holds,
    gaps,
    needs: new Needs(locks, flows, holds, gaps, apply),
    nestings,
    order: new Order(locks, holds, nestings),
    fields,
    guarded: new GuardedState(locks, apply),
    pairs,
    throwing,
    slowWaits: memo((withSleeps: boolean) => new SlowWaits(locks, { holds, apply }, withSleeps)),
  };
}

const analysesOf = cached<ts.Program, Map<string, Analysis>>(() => new Map());

export function analysisOf(program: ts.Program, settings: Settings): Analysis {
  const [analyses, key] = [analysesOf(program), JSON.stringify(settings)];
  const analysis = analyses.get(key) ?? analyse(program, settings);
  analyses.set(key, analysis);
  return analysis;
}
