import type { Access } from "../../catalog/access.js";
import { createToken, revokeTokens } from "../../catalog/tokens.js";
import { ADMIN } from "../../catalog/users.js";
import { parseName } from "../../values/identifier.js";
import { accessMethods } from "../../wire/access.js";
import { fromLong, toLong } from "../../wire/pb.js";
import { implement, type Service } from "../handlers.js";

export function accessService({ catalog, audit }: Access, renewAdminToken: () => Promise<void>): Service {
  return implement(accessMethods, {
    createToken: async (request, { user }) => ({ token: await createToken(catalog, user, request.user) }),

    async revokeTokens(request, context) {
      const { user, count } = await revokeTokens(catalog, context.user, request.user);
      if (user === ADMIN) await renewAdminToken();
      return { revoked: count };
    },

    async *readAudit({ sinceUnixMs, user }) {
      const wanted = user === "" ? undefined : parseName(user).join(".");
      for await (const { time, ...entry } of audit.read(fromLong(sinceUnixMs))) {
        if (wanted === undefined || entry.user === wanted) yield { ...entry, timeUnixMs: toLong(time.getTime()) };
      }
    },
  });
}
