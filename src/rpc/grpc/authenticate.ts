import type { Metadata } from "@grpc/grpc-js";
import { GenerationCache } from "../../base/generation-cache.js";
import type { Access, Actor } from "../../catalog/access.js";
import { Errors, ExtgateError } from "../../errors/index.js";

const REMEMBERED_HEADERS = 4096;

/** Checks the header `authorization: Bearer TOKEN`. Good headers are remembered until the catalog changes. */
export class Authenticator {
  private readonly users: GenerationCache<Actor>;
  /** The gate and then the dispatcher ask whose a request is. A bad token is looked up, and reported, only once. */
  private readonly refused = new WeakMap<Metadata, Promise<Actor>>();

  constructor(private readonly access: Access) {
    this.users = new GenerationCache(access.catalog, { max: REMEMBERED_HEADERS });
  }

  /** What `authenticate` would give, if that takes no waiting. */
  known(headers: Metadata): Actor | undefined {
    return this.access.catalog.isConfirmed ? this.users.get(headerOf(headers)) : undefined;
  }

  readonly authenticate = (headers: Metadata): Promise<Actor> => {
    const verdict = this.refused.get(headers) ?? this.lookUp(headerOf(headers));
    verdict.catch(() => this.refused.set(headers, verdict));
    return verdict;
  };

  private async lookUp(header: string): Promise<Actor> {
    const { access } = this;
    await access.catalog.confirm();
    const token = /^bearer +(\S+)$/i.exec(header)?.[1];
    const user = token === undefined ? undefined : await this.users.load(header, () => access.actorOf(token));
    if (user === undefined) {
      const reason = token === undefined ? "no token was sent" : "the token is not valid";
      access.audit.refused("", reason);
      throw new ExtgateError(Errors.badToken, reason, {
        remedy:
          'Send the header "authorization: Bearer TOKEN", or set EXTGATE_TOKEN. ' +
          "The admin's token is in admin.token in the data directory.",
      });
    }
    return user;
  }
}

function headerOf(headers: Metadata): string {
  return String(headers.get("authorization")[0] ?? "");
}
