/**
 * Users as they act. Invariant: rights are remembered only while the catalog is unchanged, and a user who is dropped,
 * or whose tokens are revoked, has ended before that change is acknowledged.
 */

import { Cancellation, type Signal } from "../base/cancellation.js";
import { GenerationCache } from "../base/generation-cache.js";
import { Errors, ExtgateError } from "../errors/index.js";
import { formatName } from "../values/identifier.js";
import type { AuditLog } from "./audit.js";
import type { Catalog } from "./catalog.js";
import { type OnRefusal, Rights } from "./rights.js";
import { USERS, type User, userOfToken } from "./users.js";

const REMEMBERED_USERS = 4096;

/** Whoever a request acts for. */
export interface Actor extends User {
  /** Aborts when the user is dropped or the user's tokens are revoked. */
  readonly ended: Signal;
  /** As they are now: ask again for each operation. */
  rights(): Promise<Rights>;
  /** For a routine of `schema` with definer's rights. A schema that is no user's has its caller's. */
  asDefiner(schema: string): Actor;
  /** Adds to the audit log. */
  record(action: string, detail: string): Promise<void>;
}

export class Access {
  private readonly active = new Map<string, { readonly actor: Actor; readonly ending: Cancellation }>();
  private readonly listeners: ((user: string) => void)[] = [];
  private readonly known: GenerationCache<Rights>;

  constructor(
    readonly catalog: Catalog,
    readonly audit: AuditLog,
  ) {
    this.known = new GenerationCache(catalog, { max: REMEMBERED_USERS });
    catalog.onChange(() => this.review());
  }

  /** `listener` releases what a user who has ended still holds. */
  onEnded(listener: (user: string) => void): void {
    this.listeners.push(listener);
  }

  async actorOf(token: string): Promise<Actor | undefined> {
    for (;;) {
      const { generation } = this.catalog;
      const user = await userOfToken(this.catalog, token);
      if (generation !== this.catalog.generation) continue;
      if (user === undefined) return undefined;
      const present = this.active.get(user.name)?.actor;
      return present !== undefined && present.epoch === user.epoch ? present : this.begin(user);
    }
  }

  private begin(user: User): Actor {
    this.end(user.name);
    const ending = new Cancellation();
    const actor: Actor = {
      ...user,
      ended: ending,
      rights: async () => {
        const confirming = this.catalog.confirm();
        if (confirming) await confirming;
        ending.throwIfAborted();
        return this.rightsOf(user.name);
      },
      asDefiner: (schema) => ({
        ...actor,
        rights: async () => {
          await this.catalog.confirm();
          return (await this.catalog.get(USERS, [schema])) ? this.rightsOf(schema) : actor.rights();
        },
      }),
      record: (action, detail) => this.audit.record({ user: user.name, action, detail }),
    };
    this.active.set(user.name, { actor, ending });
    return actor;
  }

  private end(name: string): void {
    const ending = this.active.get(name)?.ending;
    if (ending === undefined) return;
    this.active.delete(name);
    const reason = `the user ${formatName(name)} was dropped, or the user's tokens were revoked`;
    ending.abort(new ExtgateError(Errors.badToken, reason, { remedy: "Ask an admin for a new token." }));
    for (const listener of this.listeners) listener(name);
  }

  private async review(): Promise<void> {
    const reviews = [...this.active].map(async ([name, { actor }]) => {
      const user = await this.catalog.get(USERS, [name]);
      const isCurrent = user !== undefined && user.epoch === actor.epoch;
      if (!isCurrent && this.active.get(name)?.actor === actor) this.end(name);
    });
    await Promise.all(reviews);
  }

  private async rightsOf(user: string): Promise<Rights> {
    const { generation } = this.catalog;
    const rights = await this.known.load(user, () => Rights.load(this.catalog, user, this.onRefusal));
    return generation === this.catalog.generation ? rights : this.rightsOf(user);
  }

  private readonly onRefusal: OnRefusal = (user, error) => this.audit.refused(user, error.reason);
}
