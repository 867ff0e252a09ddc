/** libpq's connection URLs, which are not those of the web: they may list hosts, and `+` is not a space. Pure. */

/** By libpq's keywords. */
export type Keywords = ReadonlyMap<string, string>;

export const POSTGRES_URL_FORM =
  "expected postgres://USER:PASSWORD@HOST:PORT/DATABASE, with special characters percent-encoded";

const URL_PARTS = /^(postgres(?:ql)?:\/\/)(?:([^:/?]*)(?::([^/?]*))?@)?([^/?@]*)(\/[^?]*)?(?:\?(.*))?$/;
const HOST_AND_PORT = /^(?:\[([^\]]+)\]|([^[\]:]*))(?::(\d*))?$/;
const SHOWN = /^(host|hostaddr|port|user|dbname|service)=/;

/** Undefined if it is malformed. */
export function parsePostgresUrl(text: string): Keywords | undefined {
  const parts = /[\s#]|%00/.test(text) ? null : URL_PARTS.exec(text);
  if (parts === null) return undefined;
  const [, , user = "", password = "", places = "", path = "", query = ""] = parts;
  // An unencoded / or ? in a password would move the rest of it to where it is shown.
  if (path.includes("@") || /^[^=]*@/.test(query)) return undefined;
  const hosts = places.split(",").map((place) => HOST_AND_PORT.exec(place));
  const pairs = (query === "" ? [] : query.replace(/&$/, "").split("&")).map((pair) => /^([^=]+)=(.*)$/.exec(pair));
  if (hosts.includes(null) || pairs.includes(null)) return undefined;
  const host = hosts.map((match) => match?.[1] ?? match?.[2]).join();
  const port = hosts.map((match) => match?.[3]).join();
  try {
    const keywords = new Map<string, string>();
    for (const [name, value] of Object.entries({ user, password, host, port, dbname: path.slice(1) }))
      if (value !== "") keywords.set(name, decodeURIComponent(value));
    for (const pair of pairs) {
      const [name, value] = [decodeURIComponent(pair?.[1] ?? ""), decodeURIComponent(pair?.[2] ?? "")];
      if (name === "ssl" && value === "true") keywords.set("sslmode", "require");
      else if (name === "requiressl") keywords.set("sslmode", value.startsWith("1") ? "require" : "prefer");
      else keywords.set(name, value);
    }
    return keywords;
  } catch {
    return undefined;
  }
}

export function isPostgresUrl(text: string): boolean {
  return parsePostgresUrl(text) !== undefined;
}

/** The user, servers and database of a URL that `isPostgresUrl` accepts. */
export function showPostgresUrl(text: string): string {
  const [, scheme = "", user, , places = "", path = "", query = ""] = URL_PARTS.exec(text) ?? [];
  const shown = query.split("&").filter((pair) => SHOWN.test(pair));
  return `${scheme}${user ? `${user}@` : ""}${places}${path}${shown.length > 0 ? `?${shown.join("&")}` : ""}`;
}
