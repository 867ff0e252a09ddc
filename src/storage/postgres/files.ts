/** libpq's password file and service file. */
import { readFileSync, statSync } from "node:fs";
import { homedir } from "node:os";
import path from "node:path";
import { ConnectionRefusal, warnOnce } from "./failure.js";
import type { Keywords } from "./url.js";

const FIELD = String.raw`((?:\\.|[^\\:])*)`;
const PASSWORD_LINE = new RegExp(`^(?!#)${Array(5).fill(FIELD).join(":")}`);

export function inHome(env: NodeJS.ProcessEnv, file: string): string {
  return path.join(env.HOME || homedir(), file);
}

/** None if it cannot be read. */
function linesOf(file: string): string[] {
  try {
    return readFileSync(file, "utf8").split(/\r?\n/);
  } catch {
    return [];
  }
}

/** The password of the first line that matches `wanted`: the host, port, database and user. */
export function passwordFromFile(file: string, wanted: readonly string[]): string | undefined {
  const lines = linesOf(file);
  if (lines.length > 0 && (statSync(file).mode & 0o077) !== 0) {
    warnOnce(`the password file ${file} is ignored, since other users have access to it. Run chmod 600 on it.`);
    return undefined;
  }
  const unescaped = (field = ""): string => field.replace(/\\(.)/g, "$1");
  for (const line of lines) {
    const fields = PASSWORD_LINE.exec(line)?.slice(1);
    if (fields && wanted.every((value, at) => fields[at] === "*" || unescaped(fields[at]) === value))
      return unescaped(fields[4]) || undefined;
  }
  return undefined;
}

/** In the order in which they are searched. */
export function serviceFiles(env: NodeJS.ProcessEnv): string[] {
  return [
    env.PGSERVICEFILE || inHome(env, ".pg_service.conf"),
    path.join(env.PGSYSCONFDIR || "/etc/postgresql-common", "pg_service.conf"),
  ];
}

export function readService(name: string, env: NodeJS.ProcessEnv): { keywords: Keywords; file: string } {
  const files = serviceFiles(env);
  for (const file of files) {
    const lines = linesOf(file).map((line) => line.trim());
    const start = lines.indexOf(`[${name}]`);
    if (start < 0) continue;
    const keywords = new Map<string, string>();
    for (const [at, line] of lines.entries()) {
      if (at <= start || line === "" || line.startsWith("#")) continue;
      if (line.startsWith("[")) break;
      const [, keyword, value = ""] = /^(\w+)=(.*)$/.exec(line) ?? [];
      if (keyword === undefined || keyword === "service")
        throw new ConnectionRefusal(
          `line ${at + 1} of ${file} cannot be used`,
          "Write KEYWORD=VALUE, with no other service and no LDAP.",
        );
      if (!keywords.has(keyword)) keywords.set(keyword, value);
    }
    return { keywords, file };
  }
  throw new ConnectionRefusal(`the service ${name} is not defined`, `Define it in ${files.join(" or ")}.`);
}
