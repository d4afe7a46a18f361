export const Status = { ok: 0, found: 1, badInput: 2, incomplete: 3 } as const;

export type Status = (typeof Status)[keyof typeof Status];

const RISING: Status[] = [Status.ok, Status.incomplete, Status.found, Status.badInput];

/** The exit status of two results together. */
export const worse = (a: Status, b: Status): Status => (RISING.indexOf(a) > RISING.indexOf(b) ? a : b);

/** A mistake of the user's that ends the command. Its message is a whole sentence. */
export class UsageError extends Error {}
