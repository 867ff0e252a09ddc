/**
 * What every use of PostgreSQL shares: its URLs, the options of a connection, and what a failure means.
 * Invariant: no password leaves this module in any text, and `pg` is not loaded by importing it.
 */
import type { ClientConfig } from "pg";
import { messageOf, systemErrorCode } from "../errors/index.js";

const CONNECT_MS = 5000;
const KEEP_ALIVE_MS = 10_000;

export const POSTGRES_URL_FORM =
  "expected postgres://USER:PASSWORD@HOST:PORT/DATABASE, with special characters percent-encoded";

export function isPostgresUrl(text: string): boolean {
  if (!/^postgres(ql)?:\/\/[^\s#]*$/.test(text) || !URL.canParse(text)) return false;
  const { username, password, pathname, search } = new URL(text);
  // An unencoded / or ? in a password would move the rest of it to where it is shown.
  if (pathname.includes("@") || /^[^=]*@/.test(search)) return false;
  try {
    decodeURIComponent(username + password + pathname);
    return true;
  } catch {
    return false;
  }
}

/** The user, server and database of a URL that `isPostgresUrl` accepts. */
export function showPostgresUrl(text: string): string {
  const { protocol, username, host, pathname, searchParams } = new URL(text);
  const place = ["host", "port", "user"].flatMap((name) => searchParams.getAll(name).map((it) => `${name}=${it}`));
  return `${protocol}//${username && `${username}@`}${host}${pathname}${place.length > 0 ? `?${place.join("&")}` : ""}`;
}

/** `name` is what pg_stat_activity shows, unless the URL says otherwise. */
export function postgresConfig(url: string, name: string): ClientConfig {
  return {
    connectionString: url,
    fallback_application_name: name,
    connectionTimeoutMillis: CONNECT_MS,
    keepAlive: true,
    keepAliveInitialDelayMillis: KEEP_ALIVE_MS,
  };
}

/** The SQLSTATE of an error that the server sent. */
export function sqlStateOf(caught: unknown): string | undefined {
  return caught instanceof Error && "severity" in caught ? systemErrorCode(caught) : undefined;
}

/** Node gives no message when every address of a host refuses. */
export function postgresMessage(caught: unknown): string {
  return caught instanceof AggregateError ? caught.errors.map(messageOf).join("; ") : messageOf(caught);
}

/** Whether the server is out of reach, starting, stopping or full, so that the same request may work later. */
export function isPostgresOutage(caught: unknown): boolean {
  const state = sqlStateOf(caught);
  if (state !== undefined) return /^(08(?!P01)|57P0[1235]|53300|25P03)/.test(state);
  if (caught instanceof AggregateError) return caught.errors.every(isPostgresOutage);
  if (/^E(CONN|HOST|NET|PIPE|TIMEDOUT|NOTFOUND|AI_|ADDRNOTAVAIL)/.test(systemErrorCode(caught) ?? "")) return true;
  // The driver's own errors have no code. A missing socket file is a stopped server; a missing certificate is not.
  return /^(Connection terminated|Client has encountered a conn|timeout (expired|exceeded)|connect ENOENT)/.test(
    messageOf(caught),
  );
}

/** What to do about a connection that failed. `setting` names where the URL came from. */
export function connectionRemedy(caught: unknown, setting: string): string {
  const state = sqlStateOf(caught);
  const message = postgresMessage(caught);
  if (state === "53300") return "Raise PostgreSQL's max_connections or the role's limit, or end idle connections.";
  if (isPostgresOutage(caught)) return `Check that PostgreSQL is running and can be reached as ${setting} says.`;
  if (state === "28P01" || /SASL|password/.test(message)) {
    return `Correct the user and password in ${setting}, or give the password in PGPASSWORD.`;
  }
  if (state === "28000") {
    return "Create the role with LOGIN, and admit it in pg_hba.conf. If that asks for TLS, add ?sslmode=verify-full to the URL.";
  }
  if (state === "3D000") return `Create the database with CREATE DATABASE, or correct its name in ${setting}.`;
  if (state === "42501") return "Give the role the right with GRANT CONNECT ON DATABASE.";
  if (/SSL|TLS|CERT|certificate|^ENOENT|^EACCES/.test(`${message} ${systemErrorCode(caught)}`)) {
    return `Check the TLS options in ${setting}: the server needs ssl = on and a certificate for its host name, and sslrootcert=FILE names a private authority.`;
  }
  return `Check ${setting}, and PostgreSQL's log.`;
}
