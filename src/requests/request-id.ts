/** The id that ties a request to its lines in the log. Invariant: it is short, and safe in a log or a terminal. */
import { randomBytes } from "node:crypto";

const SANE = /^[\w.:-]{1,64}$/;
const PREFIX = randomBytes(5).toString("hex");
let count = 0;

/** The id that the caller proposed, if it will do, or else a new one. */
export function requestIdFor(proposed: string | undefined): string {
  return proposed !== undefined && SANE.test(proposed) ? proposed : `${PREFIX}-${(++count).toString(36)}`;
}
