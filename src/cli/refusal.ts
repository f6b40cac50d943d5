/** The command cannot do what was asked, for a reason that the user can repair. It is shown with no stack. */
export class Refusal extends Error {}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
