/** Users and their tokens. Invariant: a token is stored only as its SHA-256, which is its key. */
import { createHash, randomBytes } from "node:crypto";
import type { Catalog, CatalogDraft, CatalogReader, RecordKind } from "./catalog.js";

export const ADMIN = "ADMIN";

export interface User {
  /** Also the name of the user's own schema. */
  readonly name: string;
  /** New when the user is created and when the tokens are revoked. What began under another one ends. */
  readonly epoch?: string;
}

interface TokenRecord {
  readonly hash: string;
  readonly user: string;
}

export const USERS: RecordKind<User> = { id: "user" };
/** Users and roles share one namespace. */
export const ROLES: RecordKind<{ readonly name: string }> = { id: "role" };
const TOKENS: RecordKind<TokenRecord> = { id: "token" };

function hashOf(token: string): string {
  return createHash("sha256").update(token).digest("hex");
}

export async function userOfToken(catalog: CatalogReader, token: string): Promise<User | undefined> {
  const record = await catalog.get(TOKENS, [hashOf(token)]);
  return record === undefined ? undefined : catalog.get(USERS, [record.user]);
}

export function putUser(draft: CatalogDraft, name: string): void {
  draft.put(USERS, [name], { name, epoch: randomBytes(8).toString("hex") });
}

export function addToken(draft: CatalogDraft, user: string): string {
  const token = `extgate_${randomBytes(32).toString("base64url")}`;
  draft.put(TOKENS, [hashOf(token)], { hash: hashOf(token), user });
  return token;
}

/** Removes all of a user's tokens. Resolves with how many went. */
export async function removeTokens(draft: CatalogDraft, user: string): Promise<number> {
  let count = 0;
  for await (const { hash, user: holder } of draft.list(TOKENS)) {
    if (holder !== user) continue;
    draft.delete(TOKENS, [hash]);
    count++;
  }
  return count;
}

/** Makes the admin one more token. Those of other daemons, and all that was begun with them, stay. */
export function addAdminToken(catalog: Catalog): Promise<string> {
  return catalog.change(async (draft) => {
    if ((await draft.get(USERS, [ADMIN])) === undefined) putUser(draft, ADMIN);
    return addToken(draft, ADMIN);
  });
}

/** Makes the admin a new token, which replaces any that the admin had. */
export function resetAdminToken(catalog: Catalog): Promise<string> {
  return catalog.change(async (draft) => {
    await removeTokens(draft, ADMIN);
    putUser(draft, ADMIN);
    return addToken(draft, ADMIN);
  });
}
