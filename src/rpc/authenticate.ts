import type { Metadata } from "@grpc/grpc-js";
import type { Catalog } from "../catalog/catalog.js";
import { type User, userOfToken } from "../catalog/users.js";
import { Errors, ExtgateError } from "../errors/index.js";

export type Authenticate = (metadata: Metadata) => Promise<User>;

/** Checks the header `authorization: Bearer TOKEN`. Good headers are remembered until the catalog changes. */
export function createAuthenticator(catalog: Catalog): Authenticate {
  let known = new Map<string, User>();
  let generation = catalog.generation;

  return async (metadata) => {
    if (generation !== catalog.generation) [known, generation] = [new Map(), catalog.generation];
    const remembered = known;
    const header = String(metadata.get("authorization")[0] ?? "");
    const cached = remembered.get(header);
    if (cached !== undefined) return cached;

    const token = /^bearer +(\S+)$/i.exec(header)?.[1];
    const user = token === undefined ? undefined : await userOfToken(catalog, token);
    if (user === undefined) {
      throw new ExtgateError(Errors.badToken, token === undefined ? "no token was sent" : "the token is not valid", {
        remedy:
          'Send the header "authorization: Bearer TOKEN", or set EXTGATE_TOKEN. ' +
          "The admin's token is in admin.token in the data directory.",
      });
    }
    remembered.set(header, user);
    return user;
  };
}
