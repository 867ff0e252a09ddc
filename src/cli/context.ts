/** What every command that talks to a daemon shares. */
import { type Command, InvalidArgumentError, Option } from "commander";
import { connect, type ExtgateClient, type TlsOptions } from "../client/index.js";
import { Errors, isError } from "../errors/index.js";
import { visible } from "./output/print.js";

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

function encoding(label: string): string {
  try {
    return new TextDecoder(label).encoding;
  } catch {
    throw new InvalidArgumentError("Give an encoding's name, such as utf-8, windows-1250, gbk or shift_jis.");
  }
}

export function encodingOption(): Option {
  return new Option("--encoding <name>", "the encoding, if not UTF-8, UTF-16 or Windows-1252").argParser(encoding);
}

/** What `parse` refuses is wrong usage, whether or not a daemon runs. */
export function argument<T>(command: Command, parse: (text: string) => T, text: string): T {
  try {
    return parse(text);
  } catch (caught) {
    if (!isError(caught, Errors.badLobName) && !isError(caught, Errors.badRequest)) throw caught;
    return command.error(`error: ${visible(caught.reason)}. ${caught.remedy}`);
  }
}
