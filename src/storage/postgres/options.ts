/** What a URL asks for, completed as libpq does it: from the service file, then the PG* variables, then the defaults. */
import { existsSync } from "node:fs";
import { isIP } from "node:net";
import { userInfo } from "node:os";
import { Errors, ExtgateError } from "../../errors/index.js";
import { ConnectionRefusal } from "./failure.js";
import { inHome, readService, serviceFiles } from "./files.js";
import { checkKeyword, type KeywordName, keywordsOfEnvironment } from "./keywords.js";
import { POSTGRES_URL_FORM, parsePostgresUrl } from "./url.js";

type Given = Readonly<Partial<Record<KeywordName, string>>>;

export interface Host {
  /** A host name, an address or a socket's folder. Empty if only `address` was given. */
  readonly name: string;
  /** Takes the place of looking up the name. */
  readonly address: string | undefined;
  readonly port: number;
}

export interface ConnectionOptions extends Given {
  readonly user: string;
  readonly dbname: string;
  readonly sslmode: string;
  readonly passfile: string;
  readonly hosts: readonly Host[];
  readonly env: NodeJS.ProcessEnv;
}

/** Where distributions, and PostgreSQL's own build, put the socket. */
export const SOCKET_FOLDERS = ["/var/run/postgresql", "/tmp"] as const;

function gather(url: string, env: NodeJS.ProcessEnv): Given {
  const own = parsePostgresUrl(url);
  if (own === undefined) throw new ConnectionRefusal(POSTGRES_URL_FORM, "Correct the URL.");
  const given = new Map<string, string>();
  const add = (name: string, value: string, origin: string): void => {
    if (given.has(name)) return;
    checkKeyword(name, value, origin);
    given.set(name, value);
  };
  for (const [name, value] of own) add(name, value, "the URL");
  const service = own.get("service") || env.PGSERVICE;
  if (service) {
    const { keywords, file } = readService(service, env);
    for (const [name, value] of keywords) add(name, value, file);
  }
  for (const [name, value, variable] of keywordsOfEnvironment(env)) add(name, value, variable);
  return Object.fromEntries([...given].filter(([, value]) => value !== ""));
}

function hostsOf(given: Given): Host[] {
  const [names, addresses, ports = [""]] = [given.host, given.hostaddr, given.port].map((list) => list?.split(","));
  const count = (addresses ?? names)?.length ?? 1;
  if ((names ?? addresses ?? [""]).length !== count || (ports.length !== 1 && ports.length !== count)) {
    throw new ConnectionRefusal(
      "host, hostaddr and port are lists of different lengths",
      "Give each host one address or give none, and give one port for each or for all.",
    );
  }
  return Array.from({ length: count }, (_, at) => {
    const address = addresses?.[at] || undefined;
    const port = ports[ports.length === 1 ? 0 : at] || "5432";
    if (address !== undefined && isIP(address) === 0)
      throw new ConnectionRefusal("hostaddr is not a numeric address", "Give a name as host.");
    if (!/^\s*\d+\s*$/.test(port) || Number(port) < 1 || Number(port) > 65_535)
      throw new ConnectionRefusal("port is not a number from 1 to 65535", "Correct it.");
    const usual = (): string => SOCKET_FOLDERS.find((folder) => existsSync(folder)) ?? SOCKET_FOLDERS[0];
    return { name: names?.[at] || (address === undefined ? usual() : ""), address, port: Number(port) };
  });
}

function sslModeOf(given: Given): string {
  const { sslrootcert, sslnegotiation, sslmode = sslrootcert === "system" ? "verify-full" : "prefer" } = given;
  if (sslrootcert === "system" && sslmode !== "verify-full")
    throw new ConnectionRefusal(`sslmode=${sslmode} is too weak for sslrootcert=system`, "Give sslmode=verify-full.");
  if (sslnegotiation === "direct" && !/^(require|verify)/.test(sslmode))
    throw new ConnectionRefusal(
      `sslmode=${sslmode} is too weak for sslnegotiation=direct`,
      "Give sslmode=require, or stronger.",
    );
  const { ssl_min_protocol_version: least = "TLSv1.2", ssl_max_protocol_version: most = "TLSv1.3" } = given;
  if (least.toLowerCase() > most.toLowerCase())
    throw new ConnectionRefusal("ssl_max_protocol_version is below ssl_min_protocol_version", "Correct one of them.");
  return sslmode;
}

/** Fails with EXT-00006 for what cannot be honoured. `setting` names where the URL came from. */
export function connectionOptions(url: string, setting: string, env = process.env): ConnectionOptions {
  try {
    const given = gather(url, env);
    const { user = userInfo().username, dbname = user, passfile = inHome(env, ".pgpass") } = given;
    return { ...given, user, dbname, passfile, sslmode: sslModeOf(given), hosts: hostsOf(given), env };
  } catch (caught) {
    if (!(caught instanceof ConnectionRefusal)) throw caught;
    throw new ExtgateError(Errors.badSetting, `${setting} cannot be used: ${caught.message}`, {
      remedy: caught.remedy,
    });
  }
}

export function keyFileOf({ sslkey, env }: ConnectionOptions): string {
  return sslkey ?? inHome(env, ".postgresql/postgresql.key");
}

/** The files from which a connection may take a secret. */
export function secretFilesOf(options: ConnectionOptions): string[] {
  return [options.passfile, keyFileOf(options), ...(options.service === undefined ? [] : serviceFiles(options.env))];
}
