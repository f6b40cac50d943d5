/** Ways to break the engine on purpose. The oracle must notice each. */
export interface Sabotage {
  name: string;
  /** From the project's root, under src/ or rules/. */
  file: string;
  /** Text that occurs exactly once in the file. */
  find: string;
  replace: string;
}

export const SABOTAGES: Sabotage[] = [];
