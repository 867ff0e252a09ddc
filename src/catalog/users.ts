/** Users and their tokens. Invariant: a token is stored only as its SHA-256, which is its key. */
import { createHash, randomBytes } from "node:crypto";
import type { Catalog, CatalogReader, RecordKind } from "./catalog.js";

export const ADMIN = "ADMIN";

export interface User {
  /** Also the name of the user's own schema. */
  readonly name: string;
}

interface TokenRecord {
  readonly hash: string;
  readonly user: string;
}

const USERS: RecordKind<User> = { id: "user" };
const TOKENS: RecordKind<TokenRecord> = { id: "token" };

function hashOf(token: string): string {
  return createHash("sha256").update(token).digest("hex");
}

export async function userOfToken(catalog: CatalogReader, token: string): Promise<User | undefined> {
  const record = await catalog.get(TOKENS, [hashOf(token)]);
  return record === undefined ? undefined : catalog.get(USERS, [record.user]);
}

/** Makes the admin a new token, which replaces any that the admin had. */
export function resetAdminToken(catalog: Catalog): Promise<string> {
  const token = `extgate_${randomBytes(32).toString("base64url")}`;
  return catalog.change(async (draft) => {
    for await (const old of draft.list(TOKENS)) if (old.user === ADMIN) draft.delete(TOKENS, [old.hash]);
    if ((await draft.get(USERS, [ADMIN])) === undefined) draft.put(USERS, [ADMIN], { name: ADMIN });
    draft.put(TOKENS, [hashOf(token)], { hash: hashOf(token), user: ADMIN });
    return token;
  });
}
