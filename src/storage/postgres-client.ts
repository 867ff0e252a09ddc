/**
 * What a failure of PostgreSQL means, by its SQLSTATE and never by the server's words, which may be in any language.
 * Invariant: no password leaves this module in any text, and `pg` is not loaded by importing it.
 */
import { messageOf, systemErrorCode } from "../errors/index.js";
import { ConnectionFailure, ConnectionRefusal, WrongServer } from "./postgres/failure.js";

export { isPostgresUrl, POSTGRES_URL_FORM, showPostgresUrl } from "./postgres/url.js";

function causeOf(caught: unknown): unknown {
  return caught instanceof ConnectionFailure ? caught.cause : caught;
}

/** The SQLSTATE of an error that the server sent. */
export function sqlStateOf(caught: unknown): string | undefined {
  const cause = causeOf(caught);
  return cause instanceof Error && "severity" in cause ? systemErrorCode(cause) : undefined;
}

/** Whether the server is out of reach, starting, stopping or full, so that the same request may work later. */
export function isPostgresOutage(caught: unknown): boolean {
  const cause = causeOf(caught);
  const state = sqlStateOf(cause);
  if (state !== undefined) return /^(08(?!P01)|57P0[1235]|53300|25P03)/.test(state);
  if (cause instanceof WrongServer) return true;
  if (/^E(CONN|HOST|NET|PIPE|TIMEDOUT|NOTFOUND|AI_|ADDRNOTAVAIL|AGAIN)/.test(systemErrorCode(cause) ?? "")) return true;
  // The driver's own errors have no code, and are never translated. A missing socket file is a stopped server.
  return /^(Connection terminated|Client has encountered a conn|timeout expired|connect ENOENT)/.test(messageOf(cause));
}

/** What to do about a connection that failed. `setting` names where the URL came from. */
export function connectionRemedy(caught: unknown, setting: string): string {
  const cause = causeOf(caught);
  const state = sqlStateOf(cause);
  if (cause instanceof ConnectionRefusal) return cause.remedy;
  if (cause instanceof WrongServer) return `List a server of that kind in ${setting}, or change target_session_attrs.`;
  if (state === "53300") return "Raise PostgreSQL's max_connections or the role's limit, or end idle connections.";
  if (isPostgresOutage(cause)) return `Check that PostgreSQL is running and can be reached as ${setting} says.`;
  if (state === "28P01") return `Correct the user and password in ${setting}, or give the password in PGPASSWORD.`;
  if (state === "28000") {
    return "Create the role with LOGIN, and admit it in pg_hba.conf. If that asks for TLS, add ?sslmode=verify-full to the URL.";
  }
  if (state === "3D000") return `Create the database with CREATE DATABASE, or correct its name in ${setting}.`;
  if (state === "42501") return "Give the role the right with GRANT CONNECT ON DATABASE.";
  return `Check ${setting}, and the log of PostgreSQL or its pooler.`;
}
