import type { Metadata } from "@grpc/grpc-js";
import type { Access, Actor } from "../catalog/access.js";
import { Errors, ExtgateError } from "../errors/index.js";

export type Authenticate = (metadata: Metadata) => Promise<Actor>;

/** Checks the header `authorization: Bearer TOKEN`. Good headers are remembered until the catalog changes. */
export function createAuthenticator(access: Access): Authenticate {
  const { catalog } = access;
  let known = new Map<string, Actor>();
  let generation = catalog.generation;

  return async (metadata) => {
    const confirming = catalog.confirm();
    if (confirming) await confirming;
    if (generation !== catalog.generation) [known, generation] = [new Map(), catalog.generation];
    const remembered = known;
    const header = String(metadata.get("authorization")[0] ?? "");
    const cached = remembered.get(header);
    if (cached !== undefined) return cached;

    const token = /^bearer +(\S+)$/i.exec(header)?.[1];
    const user = token === undefined ? undefined : await access.actorOf(token);
    if (user === undefined) {
      const reason = token === undefined ? "no token was sent" : "the token is not valid";
      access.audit.refused("", reason);
      throw new ExtgateError(Errors.badToken, reason, {
        remedy:
          'Send the header "authorization: Bearer TOKEN", or set EXTGATE_TOKEN. ' +
          "The admin's token is in admin.token in the data directory.",
      });
    }
    remembered.set(header, user);
    return user;
  };
}
