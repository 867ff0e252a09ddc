/**
 * Opens the callback database. Invariant: no routine gets a connection until its role has been shown to be unable to
 * reach extgate's own metadata, where it could grant itself anything.
 */
import type { Client } from "pg";
import type { Logger } from "pino";
import { Errors, ExtgateError, isError, messageOf } from "../errors/index.js";
import { connectionOptions } from "../storage/postgres/options.js";
import { isPooled } from "../storage/postgres/pooler.js";
import { connectionRemedy, showPostgresUrl } from "../storage/postgres-client.js";
import { Connection } from "./connection.js";
import { SqlError } from "./errors.js";
import { ConnectionPool, type PoolSettings } from "./pool.js";

export interface DatabaseSettings {
  readonly callbackDatabase?: string;
  readonly metadata?: string;
  readonly callbacks: PoolSettings;
  readonly limits: { readonly reservePercent: number };
}

interface Identity {
  /** The same on a server and its standbys. */
  readonly server: string;
  readonly database: string;
  readonly role: string;
}

const IDENTITY = `SELECT system_identifier::text AS server, current_database() AS database, session_user AS role
  FROM pg_catalog.pg_control_system()`;
/** The roles that it can become, and that lead past PostgreSQL's own rights or to the role $1. */
const POWERS = `SELECT rolname FROM pg_catalog.pg_roles WHERE pg_catalog.pg_has_role(session_user, oid, 'MEMBER')
  AND (rolsuper OR rolcreaterole OR rolname IN ($1, 'pg_read_all_data', 'pg_write_all_data',
    'pg_read_server_files', 'pg_write_server_files', 'pg_execute_server_program'))
  ORDER BY rolname <> session_user LIMIT 1`;
const OWN_ROLE = "Give callbacks a database and a plain role of their own; docs/sql-callbacks.md has the steps.";

async function connect(url: string, setting: string): Promise<Client> {
  const options = connectionOptions(url, setting);
  const { connectPostgres } = await import("../storage/postgres/connect.js");
  try {
    return await connectPostgres(options, "extgate callbacks");
  } catch (cause) {
    const reason = `cannot connect to ${showPostgresUrl(url)}: ${messageOf(cause)}`;
    throw new SqlError(Errors.databaseUnreachable, reason, "08001", { remedy: connectionRemedy(cause, setting) });
  }
}

async function identityOf(client: Client): Promise<Identity> {
  return (await client.query<Identity>(IDENTITY)).rows[0] as Identity;
}

async function checkRole(client: Client, metadataUrl: string | undefined, log: Logger): Promise<void> {
  const metadata = metadataUrl === undefined ? undefined : await connect(metadataUrl, "--metadata");
  const theirs = metadata && (await identityOf(metadata).finally(() => metadata.end()));
  const ours = theirs && (await identityOf(client));
  const isBeside = ours !== undefined && ours.server === theirs?.server;
  const [power] = (await client.query<{ rolname: string }>(POWERS, [isBeside ? theirs.role : ""])).rows;
  if (isBeside && (power !== undefined || ours.database === theirs.database)) {
    const why = power === undefined ? "it is the metadata's own database" : `it can act as the role ${power.rolname}`;
    throw new ExtgateError(Errors.badSetting, `--callback-database could reach the metadata: ${why}`, {
      remedy: OWN_ROLE,
    });
  }
  if (power !== undefined)
    log.warn({ role: power.rolname }, `routines' SQL runs with administrative rights. ${OWN_ROLE}`);
}

/** Undefined if none is configured. One that cannot be reached stops nothing but the routines that need it. */
export async function openCallbackDatabase(
  { callbackDatabase: url, metadata, callbacks, limits }: DatabaseSettings,
  log: Logger,
): Promise<ConnectionPool | undefined> {
  if (url === undefined) return undefined;
  // A URL may list servers that have nothing to do with each other.
  const checked = new Set<string>();
  const connectChecked = async (user: string): Promise<Connection> => {
    const client = await connect(url, "--callback-database");
    try {
      const server = `${client.host}:${client.port}`;
      if (!checked.has(server)) await checkRole(client, metadata, log);
      checked.add(server);
      return new Connection(client, user, await isPooled(client));
    } catch (caught) {
      await client.end();
      if (caught instanceof ExtgateError) throw caught;
      throw new SqlError(Errors.databaseUnreachable, `cannot check the callback role: ${messageOf(caught)}`, "08001", {
        remedy: "Let both roles read pg_roles and run pg_control_system(), as PostgreSQL does by default.",
      });
    }
  };
  try {
    await (await connectChecked("")).close();
  } catch (caught) {
    if (!isError(caught, Errors.databaseUnreachable)) throw caught;
    log.warn(`${caught.reason}. ${caught.remedy}`);
  }
  return new ConnectionPool(connectChecked, callbacks, limits.reservePercent);
}
