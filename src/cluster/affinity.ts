/** Sessions and uploads live in one daemon's memory. Among several daemons, their ids and numbers say in which. */
import { Errors, ExtgateError } from "../errors/index.js";
import type { Members } from "./members.js";

/** Session 7000000012 is the twelfth of daemon 7. */
const SESSIONS_PER_DAEMON = 1e9;

export class Affinity {
  constructor(private readonly members: Members) {}

  /** What this daemon's ids start with. */
  get prefix(): string {
    return `d${this.members.number}-`;
  }

  sessionNumber(serial: number): number {
    return this.members.number * SESSIONS_PER_DAEMON + (serial % SESSIONS_PER_DAEMON);
  }

  /** Fails if `id`, or a session's number, is of another daemon that is still a member. */
  async refuseIfElsewhere(what: "session" | "upload", id: string | number): Promise<void> {
    const number =
      typeof id === "number" ? Math.floor(id / SESSIONS_PER_DAEMON) : Number(/^d(\d{1,10})-/.exec(id)?.[1]);
    if (!(number > 0) || number === this.members.number) return;
    const owner = await this.members.find(number);
    if (owner === undefined) return;
    const place = `daemon ${number} (${owner.address} on ${owner.host})`;
    throw new ExtgateError(
      Errors.wrongDaemon,
      `the ${what} lives on ${place}, and this is daemon ${this.members.number}`,
      {
        remedy:
          "Nothing was done. Send the request there: give the client every daemon's own address, as in --address A,B,C, " +
          "or have the load balancer keep each client on one daemon.",
      },
    );
  }
}
