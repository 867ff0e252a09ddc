export interface AuditEntry {
  readonly time: Date;
  /** Empty for a caller without a valid token. */
  readonly user: string;
  /** A statement's first words, TOKEN CREATE, TOKEN REVOKE, an RPC's name, or REFUSED. */
  readonly action: string;
  readonly detail: string;
}
