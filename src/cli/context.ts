/** What every command that talks to a daemon shares. */
import { type Command, InvalidArgumentError } from "commander";
import { connect, type ExtgateClient, type TlsOptions } from "../client/index.js";

export interface GlobalOptions {
  readonly data?: string;
  readonly address?: string;
  readonly session?: string;
  readonly tls?: boolean;
  readonly serverCa?: string;
  readonly serverName?: string;
  readonly clientCert?: string;
  readonly clientKey?: string;
}

/** Undefined when no flag speaks of TLS. */
export function tlsOf({ tls, serverCa, serverName, clientCert, clientKey }: GlobalOptions): TlsOptions | undefined {
  const options = { ca: serverCa, serverName, cert: clientCert, key: clientKey };
  return tls || Object.values(options).some((value) => value !== undefined) ? options : undefined;
}

export function sessionOf({ session }: GlobalOptions): string | undefined {
  return session ?? (process.env.EXTGATE_SESSION || undefined);
}

/** Thrown by a command that has printed its own failures and only needs exit status 1. */
export class AlreadyReported extends Error {}

/** Runs `work` with a client. Ctrl-C ends the process, and the daemon then cancels what it was doing for it. */
export async function withClient(
  command: Command,
  work: (client: ExtgateClient) => Promise<void>,
  { inSession = true } = {},
): Promise<void> {
  const options = command.optsWithGlobals<GlobalOptions>();
  const { data, address } = options;
  const client = await connect({
    data,
    address,
    tls: tlsOf(options),
    session: inSession ? sessionOf(options) : undefined,
  });
  try {
    await work(client);
  } finally {
    client.close();
  }
}

/** An option parser for whole numbers from `least` up. */
export function wholeNumber(least: number): (text: string) => number {
  return (text) => {
    const value = /^\d+$/.test(text) ? Number(text) : Number.NaN;
    if (Number.isSafeInteger(value) && value >= least) return value;
    throw new InvalidArgumentError(`Give a whole number, ${least} or more.`);
  };
}

/** An option parser for a flag that may be repeated. */
export function repeated(value: string, earlier: readonly string[] = []): string[] {
  return [...earlier, value];
}
