import consistentGuards from "./consistent-guards.js";
import consistentLockOrder from "./consistent-lock-order.js";
import narrowLockScope from "./narrow-lock-scope.js";
import noAwaitInLock from "./no-await-in-lock.js";
import noBrokenLock from "./no-broken-lock.js";
import noDoubleLock from "./no-double-lock.js";
import noEscapeFromLock from "./no-escape-from-lock.js";
import noFlagLock from "./no-flag-lock.js";
import noIneffectiveLock from "./no-ineffective-lock.js";
import noNestedPermit from "./no-nested-permit.js";
import noSkippedCode from "./no-skipped-code.js";
import noStaleRead from "./no-stale-read.js";
import noUncheckedLock from "./no-unchecked-lock.js";
import noUnguardedAccess from "./no-unguarded-access.js";
import noUnmatchedUnlock from "./no-unmatched-unlock.js";
import preferScopedLock from "./prefer-scoped-lock.js";
import requireUnlock from "./require-unlock.js";
import validAnnotations from "./valid-annotations.js";

export const rules = {
  "consistent-guards": consistentGuards,
  "consistent-lock-order": consistentLockOrder,
  "narrow-lock-scope": narrowLockScope,
  "no-await-in-lock": noAwaitInLock,
  "no-broken-lock": noBrokenLock,
  "no-double-lock": noDoubleLock,
  "no-escape-from-lock": noEscapeFromLock,
  "no-flag-lock": noFlagLock,
  "no-ineffective-lock": noIneffectiveLock,
  "no-nested-permit": noNestedPermit,
  "no-skipped-code": noSkippedCode,
  "no-stale-read": noStaleRead,
  "no-unchecked-lock": noUncheckedLock,
  "no-unguarded-access": noUnguardedAccess,
  "no-unmatched-unlock": noUnmatchedUnlock,
  "prefer-scoped-lock": preferScopedLock,
  "require-unlock": requireUnlock,
  "valid-annotations": validAnnotations,
};
