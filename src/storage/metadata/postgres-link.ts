/**
 * One connection to the metadata's database, made when it is needed and made again after a failure.
 * Invariant: no statement runs before the session is durable, writable and READ COMMITTED, and none waits without limit
 * unless it says so.
 */
import type { Socket } from "node:net";
import type pg from "pg";
import { Errors, ExtgateError } from "../../errors/index.js";
import { connectPostgres } from "../postgres/connect.js";
import { connectionOptions } from "../postgres/options.js";
import { isPooled, sharesSessions } from "../postgres/pooler.js";
import { showPostgresUrl, sqlStateOf } from "../postgres-client.js";
import { SESSION_MODE } from "./postgres-faults.js";

export interface PostgresQuery {
  readonly text: string;
  /** Prepares it once for each connection. */
  readonly name?: string;
  readonly values?: unknown[];
  /** It may take any time. */
  readonly isLong?: boolean;
}

export type Query = <Row extends unknown[]>(statement: PostgresQuery) => Promise<Row[]>;

/** How long a server may be silent, and a connection unused. */
export const ANSWER_MS = 10_000;
const IDLE_MS = 60_000;
/** A large statement is given time to arrive at this rate. */
const BYTES_PER_MS = 1000;

const SESSION = {
  default_transaction_isolation: "read committed",
  search_path: "pg_catalog",
  bytea_output: "hex",
  // A timeout that ended the wait for a synchronous standby would report the commit as done.
  statement_timeout: "0",
  lock_timeout: "5s",
  // These end the snapshot of a daemon that is paused or gone, which would keep VACUUM from its work.
  idle_in_transaction_session_timeout: "5min",
  tcp_user_timeout: "5min",
  tcp_keepalives_idle: "30",
  // Every statement goes by primary key. A plan made while the tables were small must still do once they are large.
  plan_cache_mode: "force_generic_plan",
  enable_seqscan: "off",
  enable_bitmapscan: "off",
  jit: "off",
};

// Of the levels of synchronous_commit, only remote_apply is stronger than on.
const SET_UP = `
  SELECT pg_is_in_recovery() OR current_setting('default_transaction_read_only')::boolean,
    CASE current_setting('synchronous_commit') WHEN 'remote_apply' THEN '' ELSE set_config('synchronous_commit', 'on', false) END,
    (SELECT count(set_config(key, value, false)) FROM json_each_text($1))`;

const survived = new WeakSet<object>();

/** Whether a full disk was an ERROR, and not a PANIC. The driver gives the severity only in the server's language. */
export function leftSessionAlive(caught: unknown): boolean {
  return survived.has(caught as object);
}

export class PostgresLink {
  private connecting: AbortController | undefined;
  private client: pg.Client | undefined;
  private idle: NodeJS.Timeout | undefined;

  constructor(
    private readonly url: string,
    private readonly answerMs: number,
    /** Runs first on each new connection, and throws to refuse it. */
    private readonly admit?: (query: Query) => Promise<void>,
  ) {}

  get isConnected(): boolean {
    return this.client !== undefined;
  }

  /** Calls of this and of `query` must not overlap. */
  async connect(): Promise<pg.Client> {
    if (this.client !== undefined) return this.client;
    const options = connectionOptions(this.url, "--metadata");
    this.connecting = new AbortController();
    const { signal } = this.connecting;
    const connect = (): Promise<pg.Client> => connectPostgres(options, "extgate", signal);
    const client = await connect();
    this.client = client.on("error", () => this.drop(client));
    try {
      // First, since the settings below would be left behind in a session that others get.
      const isShared = async (): Promise<boolean> => (await isPooled(client)) && sharesSessions(client, connect);
      if (await this.unlessSilent(client, isShared(), this.answerMs)) {
        const reason = `${showPostgresUrl(this.url)} is a pooler in transaction or statement mode, and the metadata needs sessions of its own`;
        throw new ExtgateError(Errors.badSetting, reason, { remedy: SESSION_MODE });
      }
      const [[isReadOnly] = []] = await this.run<[boolean]>(client, { text: SET_UP, values: [SESSION] });
      if (isReadOnly)
        throw new ExtgateError(Errors.metadataUnavailable, `${showPostgresUrl(this.url)} is a standby, or read-only`, {
          remedy:
            "Give --metadata the primary's address, or all hosts and target_session_attrs=read-write; or promote this server.",
        });
      await this.admit?.((statement) => this.run(client, statement));
      return client;
    } catch (caught) {
      this.drop(client);
      throw caught;
    }
  }

  /** Rows are arrays. Any failure ends the connection. */
  async query<Row extends unknown[]>(statement: PostgresQuery): Promise<Row[]> {
    clearTimeout(this.idle);
    const client = await this.connect();
    try {
      return await this.run(client, statement);
    } catch (caught) {
      if (sqlStateOf(caught) === "53100")
        await this.run(client, { text: "SELECT" }).then(
          () => survived.add(caught as object),
          () => undefined,
        );
      this.drop(client);
      throw caught;
    }
  }

  /** Closes the connection unless it is used again soon. */
  rest(): void {
    clearTimeout(this.idle);
    this.idle = setTimeout(() => this.close(), IDLE_MS).unref();
  }

  /** A statement that is running fails. */
  close(): void {
    clearTimeout(this.idle);
    this.connecting?.abort();
    if (this.client !== undefined) this.drop(this.client);
  }

  private drop(client: pg.Client): void {
    if (this.client === client) this.client = undefined;
    // The goodbye keeps the server's log quiet. A server that is gone would never answer it.
    client.end().catch(() => {});
    setImmediate(() => client.connection.stream.destroy());
  }

  private async run<Row extends unknown[]>(client: pg.Client, { isLong, ...statement }: PostgresQuery): Promise<Row[]> {
    const size = (statement.values ?? []).reduce<number>((sum, it) => sum + (Buffer.isBuffer(it) ? it.length : 0), 0);
    const answer = client.query<Row>({ ...statement, rowMode: "array" });
    return (await (isLong ? answer : this.unlessSilent(client, answer, this.answerMs + size / BYTES_PER_MS))).rows;
  }

  private async unlessSilent<Answer>(client: pg.Client, answer: Promise<Answer>, ms: number): Promise<Answer> {
    const socket = client.connection.stream as Socket;
    let timer: NodeJS.Timeout | undefined;
    const silence = new Promise<never>((_, reject) => {
      let heard = socket.bytesRead;
      const listen = (): void => {
        if (socket.bytesRead === heard) reject(new Error(`timeout expired: silent for ${this.answerMs / 1000} s`));
        else timer?.refresh();
        heard = socket.bytesRead;
      };
      // After a pause of this process, timers run before the answer that has long been waiting is read.
      timer = setTimeout(() => setImmediate(listen), ms);
    });
    try {
      return await Promise.race([answer, silence]);
    } finally {
      clearTimeout(timer);
      timer = undefined;
    }
  }
}
