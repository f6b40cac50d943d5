// The compiler has faults of its own, and one expression that it cannot type must not leave a whole program unchecked.
// What it fails on has no type, as if its import were missing, and the rules say nothing about such code.
import type ts from "typescript";

function guarded<Args extends unknown[], Answer>(ask: (...args: Args) => Answer, fallback: Answer) {
  return (...args: Args): Answer => {
    try {
      return ask(...args);
    } catch (error) {
      // Only a failed assertion is about the expression. Anything else could be ours, and must not pass for clean code.
      if (error instanceof Error && error.message.startsWith("Debug Failure")) return fallback;
      throw error;
    }
  };
}

/** A copy, since other rules share the checker. Only the questions that can lead it to check expressions are guarded. */
export function guardedChecker(checker: ts.TypeChecker): ts.TypeChecker {
  const any = checker.getAnyType();
  return {
    ...checker,
    getTypeAtLocation: guarded((node) => checker.getTypeAtLocation(node), any),
    getTypeOfSymbol: guarded((symbol) => checker.getTypeOfSymbol(symbol), any),
    getTypeFromTypeNode: guarded((node) => checker.getTypeFromTypeNode(node), any),
    getContextualType: guarded((node) => checker.getContextualType(node), undefined),
    getSymbolAtLocation: guarded((node) => checker.getSymbolAtLocation(node), undefined),
  };
}
