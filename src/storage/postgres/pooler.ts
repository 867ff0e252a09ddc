/** Finds out whether a pooler such as PgBouncer stands before the server, and how it shares the server's sessions. */
import type { Client } from "pg";

/** A pooler in session mode makes a second client wait when its pool is full. */
const SECOND_CLIENT_MS = 1000;

async function backendOf(client: Client): Promise<number | undefined> {
  return (await client.query<{ pid: number }>("SELECT pg_catalog.pg_backend_pid() AS pid")).rows[0]?.pid;
}

/** A pooler gives its clients process ids of its own making, for their requests to cancel. */
export async function isPooled(client: Client): Promise<boolean> {
  return (await backendOf(client)) !== (client as Client & { processID: number }).processID;
}

/**
 * Whether `client` is seen to lack a session of its own. A pooler that reuses the last session shows it by giving
 * that to a second client too, and one that takes them in turn by giving `client` another.
 */
export async function sharesSessions(client: Client, connect: () => Promise<Client>): Promise<boolean> {
  const own = await backendOf(client);
  const second = await connect().catch(() => undefined);
  const giveUp = setTimeout(() => second?.connection.stream.destroy(), SECOND_CLIENT_MS);
  try {
    for (let round = 0; round < 4; round++) {
      if ((await backendOf(client)) !== own) return true;
      if (second !== undefined && (await backendOf(second).catch(() => undefined)) === own) return true;
    }
    return false;
  } finally {
    clearTimeout(giveUp);
    second?.end().catch(() => undefined);
  }
}
