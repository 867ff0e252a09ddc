import { readFile } from "node:fs/promises";
import path from "node:path";
import { Errors, ExtgateError, messageOf, systemErrorCode } from "../../errors/index.js";
import { findTls, type Tls, type TlsOptions } from "./tls.js";

export const DEFAULT_DATA_DIRECTORY = "./extgate-data";

export interface ConnectOptions {
  /**
   * `HOST:PORT` or `unix:PATH`; or those of several daemons of one data set, as a list or with commas between. By default,
   * what the daemon wrote to `address` in the data directory.
   */
  readonly address?: string | readonly string[];
  /** By default EXTGATE_TOKEN, or else `admin.token` in the data directory. */
  readonly token?: string;
  /** The daemon's data directory. By default EXTGATE_DATA, or else `./extgate-data`. */
  readonly data?: string;
  /** Send every request in this session, which `startSession` has opened. */
  readonly session?: string;
  /** By default, as EXTGATE_TLS and the variables of `TlsOptions` say. The data directory's owner needs none. */
  readonly tls?: boolean | TlsOptions;
}

export interface Endpoint {
  readonly address: string;
  readonly token: string;
  readonly tls?: Tls;
}

/** A comma in the path of a socket is no separator, unless an address follows it. */
export function splitAddresses(text: string): string[] {
  const separator = text.startsWith("unix:") ? /\s*,\s*(?=unix:|[^\s/,]+:\d+\s*(?:,|$))/ : /\s*,\s*/;
  return [...new Set(text.split(separator))];
}

export function dataDirectoryOf(data: string | undefined): string {
  return path.resolve(data ?? (process.env.EXTGATE_DATA || DEFAULT_DATA_DIRECTORY));
}

/** A daemon that uses TLS also has a plain socket, for those who can read its data directory. */
function readLocalAddress(directory: string): Promise<string | undefined> {
  return readFile(path.join(directory, "local-address"), "utf8").catch(() => undefined);
}

async function readAddress(directory: string): Promise<string> {
  const file = path.join(directory, "address");
  try {
    return await readFile(file, "utf8");
  } catch (cause) {
    const why = systemErrorCode(cause) === "ENOENT" ? `no daemon is running on ${directory}` : messageOf(cause);
    throw new ExtgateError(Errors.unreachable, why, {
      remedy: "Start one with `extgate serve`, or point to yours with --data DIR or --address HOST:PORT.",
      cause,
    });
  }
}

async function readToken(directory: string): Promise<string> {
  try {
    return await readFile(path.join(directory, "admin.token"), "utf8");
  } catch (cause) {
    throw new ExtgateError(Errors.badToken, `there is no token to send (${messageOf(cause)})`, {
      remedy: "Set EXTGATE_TOKEN, or pass --data with a data directory whose admin.token you can read.",
      cause,
    });
  }
}

/** Fills in what `options` leaves out, from the environment and then the data directory. */
export async function findEndpoint(options: ConnectOptions): Promise<Endpoint> {
  const directory = dataDirectoryOf(options.data);
  const local = options.address === undefined && !options.tls ? await readLocalAddress(directory) : undefined;
  const address = [options.address ?? local ?? (await readAddress(directory))].flat().join().trim();
  const token = (options.token ?? (process.env.EXTGATE_TOKEN || (await readToken(directory)))).trim();
  if (!/^[!-~]+$/.test(token)) {
    throw new ExtgateError(Errors.badToken, "the token is empty or has characters that no token has", {
      remedy: "Copy it again, whole and alone.",
    });
  }
  const wrong = splitAddresses(address).find((each) => !/^(unix:.+|[^\s/]+:\d+)$/.test(each));
  if (wrong !== undefined) {
    throw new ExtgateError(Errors.badSetting, `${JSON.stringify(wrong)} is not an address`, {
      remedy: "Write HOST:PORT or unix:PATH, such as 127.0.0.1:7521, or several with commas between.",
    });
  }
  const tls = local === undefined ? await findTls(options.tls) : undefined;
  return { address, token, ...(tls && { tls }) };
}
