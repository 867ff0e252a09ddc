/** Finds out whose a request is. Invariant: a request with bad credentials is looked up, and audited, only once. */
import { GenerationCache } from "../base/generation-cache.js";
import type { Access, Actor } from "../catalog/access.js";
import { Errors, ExtgateError } from "../errors/index.js";

const REMEMBERED_HEADERS = 4096;

/** What one request offers as proof of its user. Admission asks it first, and then the runner. */
export interface Credentials {
  /** Whether it offers any. A health check does not, and that is no failure to authenticate. */
  readonly isPresent: boolean;
  /** What `verify` would give, if that takes no waiting. */
  known(): Actor | undefined;
  verify(): Promise<Actor>;
}

/** Checks the header `authorization: Bearer TOKEN`. Good headers are remembered until the catalog changes. */
export class Authenticator {
  private readonly users: GenerationCache<Actor>;

  constructor(private readonly access: Access) {
    this.users = new GenerationCache(access.catalog, { max: REMEMBERED_HEADERS });
  }

  bearer(header: string | undefined): Credentials {
    return new BearerToken(this, header);
  }

  known(header: string): Actor | undefined {
    return this.access.catalog.isConfirmed ? this.users.get(header) : undefined;
  }

  async lookUp(header: string): Promise<Actor> {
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

class BearerToken implements Credentials {
  private refusal: Promise<Actor> | undefined;

  constructor(
    private readonly authenticator: Authenticator,
    private readonly header: string | undefined,
  ) {}

  get isPresent(): boolean {
    return this.header !== undefined;
  }

  known(): Actor | undefined {
    return this.authenticator.known(this.header ?? "");
  }

  verify(): Promise<Actor> {
    const verdict = this.refusal ?? this.authenticator.lookUp(this.header ?? "");
    verdict.catch(() => {
      this.refusal = verdict;
    });
    return verdict;
  }
}
