/** Gives users tokens, and takes them away. */
import { Errors, ExtgateError } from "../errors/index.js";
import { formatName, parseName } from "../values/identifier.js";
import type { Actor } from "./access.js";
import { auditChange } from "./audit.js";
import type { Catalog, CatalogReader } from "./catalog.js";
import { DBA } from "./privileges.js";
import { addToken, putUser, removeTokens, USERS } from "./users.js";

async function requireUser(catalog: CatalogReader, text: string): Promise<string> {
  const parts = parseName(text);
  const user = parts.length === 1 ? await catalog.get(USERS, parts) : undefined;
  if (user !== undefined) return user.name;
  const name = formatName(...parts);
  throw new ExtgateError(Errors.noSuchUser, `there is no user ${name}`, { remedy: `Run CREATE USER ${name}; first.` });
}

export function createToken(catalog: Catalog, actor: Actor, text: string): Promise<string> {
  return catalog.change(async (draft) => {
    (await actor.rights()).require(DBA);
    const name = await requireUser(draft, text);
    const token = addToken(draft, name);
    auditChange(draft, { user: actor.name, action: "TOKEN CREATE", detail: formatName(name) });
    return token;
  });
}

/** Revokes all of them, which ends all that the user has under way. Users may do that to themselves. */
export function revokeTokens(catalog: Catalog, actor: Actor, text: string): Promise<{ user: string; count: number }> {
  return catalog.change(async (draft) => {
    if (formatName(...parseName(text)) !== formatName(actor.name)) (await actor.rights()).require(DBA);
    const user = await requireUser(draft, text);
    const count = await removeTokens(draft, user);
    putUser(draft, user);
    auditChange(draft, { user: actor.name, action: "TOKEN REVOKE", detail: formatName(user) });
    return { user, count };
  });
}
