import type { AuditEntry } from "../../values/reports/audit.js";
import { accessMethods } from "../../wire/access.js";
import { fromLong, toLong } from "../../wire/pb.js";
import type { RequestOptions, Transport } from "../transport/transport.js";

export interface AuditOptions extends RequestOptions {
  readonly since?: Date;
  readonly user?: string;
}

/** Tokens and the audit log. Users, roles and grants are made with `sql`. */
export class AccessClient {
  constructor(private readonly transport: Transport) {}

  /** One more token for the user. It cannot be shown again. */
  async createToken(user: string, options?: RequestOptions): Promise<string> {
    return (await this.transport.unary(accessMethods.createToken, { user }, options)).token;
  }

  /** Revokes all of the user's tokens, and ends what the user has under way. Resolves with how many there were. */
  async revokeTokens(user: string, options?: RequestOptions): Promise<number> {
    return (await this.transport.unary(accessMethods.revokeTokens, { user }, options)).revoked;
  }

  /** Oldest first. */
  async *audit(options: AuditOptions = {}): AsyncGenerator<AuditEntry> {
    const request = { sinceUnixMs: toLong(options.since?.getTime() ?? 0), user: options.user };
    const entries = this.transport.download(accessMethods.readAudit, request, options);
    for await (const { timeUnixMs, user, action, detail } of entries) {
      yield { time: new Date(fromLong(timeUnixMs)), user, action, detail };
    }
  }
}
