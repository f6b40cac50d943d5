// One analysis for each program, shared by all rules and files. Each part works only when it is first asked.
import type ts from "typescript";
import { type Locks, locksOf } from "../locks/index.js";
import type { Settings } from "../models/settings.js";
import { isFn } from "../syntax/nodes.js";
import { cached, memo } from "../syntax/tables.js";
import { CallGraph } from "./call-graph.js";
import { Decorators } from "./decorators.js";
import { Flows } from "./flows.js";
import { Gaps } from "./gaps.js";
import { GuardedState } from "./guarded-state.js";
import { Holds } from "./holds.js";
import { Leads } from "./leads.js";
import { Needs } from "./needs.js";
import { Nestings } from "./nestings.js";
import { Order } from "./order.js";
import { Outline } from "./outline.js";
import { Pairs } from "./pairs.js";
import { Reach, type Reached } from "./reach.js";
import { Receivers } from "./receivers.js";
import { SectionIndex } from "./sections.js";
import { SlowWaits } from "./slow-waits.js";
import { Throwing } from "./throwing.js";
import { Whereabouts } from "./whereabouts.js";
import { KnownState } from "./known-state.js";

export interface Analysis extends Locks {
  leads: Leads;
  calls: CallGraph;
  throwing: Throwing;
  pairs: Pairs;
  flows: Flows;
  holds: Holds;
  gaps: Gaps;
  sections: SectionIndex;
  reach: Reach;
  nestings: Nestings;
  order: Order;
  slowWaits: (withSleeps: boolean) => SlowWaits;
  guarded: GuardedState;
  needs: Needs;
}

function analyse(program: ts.Program, settings: Settings): Analysis {
  const locks = locksOf(program, settings);
  const calls = new CallGraph(locks);
  const leads: Leads = new Leads(locks, calls, {
    hasEffect: (body) => !!flows.solved(body)?.effect,
    revise: (body) => flows.revise(body),
    isWrapper: (body) => isFn(body) && !flows.isInternal(body) && holds.callbacks.isWrapper(body),
  });
  const throwing = new Throwing(locks, calls);
  const pairs = new Pairs(locks);
  const flows = new Flows(locks, leads, calls, pairs, throwing);
  const holds: Holds = new Holds(locks, calls, flows, () => decorators);
  const decorators = new Decorators(locks, holds);
  const sections = new SectionIndex(locks, leads, flows, holds, decorators);
  const reach = new Reach(locks, calls, flows, holds, decorators, pairs);
  const whereabouts = new Whereabouts(locks, leads, flows, holds.callbacks, decorators);
  const outline = new Outline(locks, holds, decorators, reach, whereabouts);
  const [known, receivers] = [new KnownState(locks.types, calls), new Receivers(locks.types, calls)];
  const rulesOut = ({ chain, through }: Reached): boolean =>
    known.rulesOut(chain, through) || receivers.rulesOut(chain);
  const nestings = new Nestings(locks, leads, whereabouts, outline, sections, reach, rulesOut);
  const order = new Order(locks, calls, holds, nestings);
  const slowWaits = memo((withSleeps: boolean) => new SlowWaits(locks, calls, holds, withSleeps));
  const gaps = new Gaps(locks, calls, flows, holds);
  const needs = new Needs(locks, calls, flows, holds, gaps);
  return {
    ...locks,
    leads,
    calls,
    throwing,
    pairs,
    flows,
    holds,
    gaps,
    sections,
    reach,
    nestings,
    order,
    slowWaits,
    guarded: new GuardedState(locks),
    needs,
  };
}

const analysesOf = cached<ts.Program, Map<string, Analysis>>(() => new Map());

export function analysisOf(program: ts.Program, settings: Settings): Analysis {
  const [analyses, key] = [analysesOf(program), JSON.stringify(settings)];
  const analysis = analyses.get(key) ?? analyse(program, settings);
  analyses.set(key, analysis);
  return analysis;
}
