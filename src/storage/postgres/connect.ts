/**
 * Connects as libpq does: to each address of each host in turn, with and without TLS as the sslmode says.
 * Invariant: a server that was reached and refused us ends the search, unless it is starting or stopping.
 */
import { lookup } from "node:dns/promises";
import { once } from "node:events";
import { Socket } from "node:net";
import type { Client } from "pg";
import { messageOf } from "../../errors/index.js";
import { sqlStateOf } from "../postgres-client.js";
import { ConnectionFailure, ConnectionRefusal, type FailedAttempt, WrongServer } from "./failure.js";
import { Login } from "./login.js";
import type { ConnectionOptions, Host } from "./options.js";
import { requestTls, startTls, TLS_REMEDY } from "./tls.js";

const CONNECT_SECONDS = 5;
const KEEP_ALIVE_SECONDS = 10;
const MOST_TIMER_MS = 2 ** 31 - 1;
const CANNOT_CONNECT_NOW = "57P03";
const NOT_ADMITTED = "28000";
const STATE = `SELECT pg_catalog.pg_is_in_recovery() AS standby,
  pg_catalog.current_setting('transaction_read_only')::boolean AS "read-only"`;

function shuffled<Item>(items: readonly Item[]): Item[] {
  const left = [...items];
  return items.flatMap(() => left.splice(Math.floor(Math.random() * left.length), 1));
}

async function checkKind(client: Client, wanted: string): Promise<void> {
  if (wanted === "any") return;
  const [state] = (await client.query<Record<"standby" | "read-only", boolean>>(STATE)).rows;
  const kinds = [state?.standby ? "standby" : "primary", state?.["read-only"] ? "read-only" : "read-write"];
  if (kinds.includes(wanted)) return;
  await client.end();
  throw new WrongServer(`the server is a ${kinds.reverse().join(" ")}, and target_session_attrs asks for ${wanted}`);
}

/** The attempts on one address, within one time limit. */
class Candidate {
  readonly errors: unknown[] = [];
  /** Whether the failure is one that no other host may make up for. */
  isFinal = false;
  private socket = new Socket();
  /** Why it was stopped. */
  private stopped: Error | undefined;

  constructor(
    private readonly host: Host,
    private readonly address: string,
    private readonly options: ConnectionOptions,
  ) {}

  /** Of two refusals, that by pg_hba.conf only says that the other way was the right one. */
  get cause(): unknown {
    return this.errors.findLast((error) => sqlStateOf(error) !== NOT_ADMITTED) ?? this.errors[0];
  }

  async connect(wanted: string, signal: AbortSignal | undefined): Promise<Client | undefined> {
    const { connect_timeout = CONNECT_SECONDS, sslmode } = this.options;
    const seconds = Number(connect_timeout);
    const expire = (): void => this.stop(`timeout expired: no connection within ${seconds} s`);
    const abort = (): void => this.stop("Connection terminated");
    const timer = seconds > 0 ? setTimeout(expire, Math.min(seconds * 1000, MOST_TIMER_MS)) : undefined;
    signal?.addEventListener("abort", abort);
    try {
      const mode = this.address.startsWith("/") ? "disable" : sslmode;
      const client = await this.attempt(mode !== "disable" && mode !== "allow", mode === "allow" || mode === "prefer");
      await checkKind(client, wanted);
      return client;
    } catch (caught) {
      this.socket.destroy();
      this.errors.push(this.stopped ?? caught);
      const state = sqlStateOf(caught);
      this.isFinal = state === undefined ? caught instanceof ConnectionRefusal : state !== CANNOT_CONNECT_NOW;
      return undefined;
    } finally {
      clearTimeout(timer);
      signal?.removeEventListener("abort", abort);
    }
  }

  private stop(reason: string): void {
    this.stopped = new Error(reason);
    this.socket.destroy(this.stopped);
  }

  private async open(): Promise<void> {
    const { address, host, options } = this;
    const { keepalives = "1", keepalives_idle = KEEP_ALIVE_SECONDS } = options;
    this.socket.destroy();
    this.socket = new Socket().on("error", () => undefined);
    if (address.startsWith("/")) this.socket.connect(`${address}/.s.PGSQL.${host.port}`);
    else this.socket.connect(host.port, address);
    await once(this.socket, "connect");
    this.socket.setNoDelay().setKeepAlive(Number(keepalives) !== 0, Math.max(Number(keepalives_idle), 0) * 1000);
  }

  /** With `mayChange`, a handshake or a login that fails is tried again the other way. */
  private async attempt(wantsTls: boolean, mayChange: boolean): Promise<Client> {
    const { host, address, options } = this;
    const otherWay = (error: unknown): Promise<Client> => {
      if (!mayChange || this.stopped !== undefined) throw error;
      this.errors.push(error);
      return this.attempt(!wantsTls, false);
    };
    await this.open();
    const isTls = wantsTls && (options.sslnegotiation === "direct" || (await requestTls(this.socket)));
    if (isTls) {
      try {
        this.socket = await startTls(this.socket, host.name, options);
      } catch (caught) {
        if (caught instanceof ConnectionRefusal) throw caught;
        const isCutOff = /^(ECONNRESET|EPIPE)$/.test((caught as NodeJS.ErrnoException).code ?? "");
        if (this.stopped !== undefined || (isCutOff && options.sslnegotiation !== "direct")) return otherWay(caught);
        return otherWay(new ConnectionRefusal(`the TLS handshake failed: ${messageOf(caught).trim()}`, TLS_REMEDY));
      }
    } else if (wantsTls && !mayChange) {
      throw (
        this.errors.pop() ??
        new ConnectionRefusal(`sslmode=${options.sslmode}, but the server offers no TLS`, TLS_REMEDY)
      );
    }
    const login = new Login(this.socket, host, address, options);
    try {
      return await login.run();
    } catch (caught) {
      const state = sqlStateOf(caught);
      if (state === undefined || state === CANNOT_CONNECT_NOW || login.isAuthenticated || isTls !== wantsTls)
        throw caught;
      return otherWay(caught);
    }
  }
}

async function addressesOf({ name, address }: Host): Promise<string[]> {
  if (address !== undefined || name.startsWith("/")) return [address ?? name];
  return (await lookup(name, { all: true })).map((found) => found.address);
}

/** Rejects with a `ConnectionFailure`. `name` is what pg_stat_activity shows, unless the options say otherwise. */
export async function connectPostgres(given: ConnectionOptions, name: string, signal?: AbortSignal): Promise<Client> {
  const options = { fallback_application_name: name, ...given };
  const { target_session_attrs: target = "any", load_balance_hosts: balance } = options;
  const ordered = <Item>(items: readonly Item[]): readonly Item[] => (balance === "random" ? shuffled(items) : items);
  const failures: FailedAttempt[] = [];
  const hosts = ordered(options.hosts);
  for (const wanted of target === "prefer-standby" ? ["standby", "any"] : [target]) {
    for (const host of hosts) {
      const place = `${host.name || host.address}:${host.port}`;
      const addresses = await addressesOf(host).catch((error: unknown) => void failures.push({ place, error }));
      for (const address of ordered(addresses ?? [])) {
        if (signal?.aborted) throw new Error("Connection terminated");
        const candidate = new Candidate(host, address, options);
        const client = await candidate.connect(wanted, signal);
        if (client !== undefined) return client;
        failures.push(...candidate.errors.map((error) => ({ place, error })));
        if (candidate.isFinal) throw new ConnectionFailure(failures, candidate.cause);
      }
    }
  }
  throw new ConnectionFailure(failures, failures.at(-1)?.error);
}
