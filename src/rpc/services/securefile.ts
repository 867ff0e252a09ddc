import type { Actor } from "../../catalog/access.js";
import type { CatalogReader } from "../../catalog/catalog.js";
import { visibleStores } from "../../catalog/stores.js";
import type { Wallet } from "../../catalog/wallet.js";
import type { Rewrites } from "../../lob/rewrites/rewrites.js";
import { encodeRewrite, encodeWalletStatus, secureFileMethods } from "../../wire/securefile.js";
import { implement, type Service } from "../handlers.js";

async function done(user: Actor, action: string, work: Promise<void>): Promise<object> {
  await work;
  await user.record(action, "");
  return {};
}

export function secureFileService(catalog: CatalogReader, wallet: Wallet, rewrites: Rewrites): Service {
  return implement(secureFileMethods, {
    createWallet: ({ password }, { user }) => done(user, "CreateWallet", wallet.create(password, { ready: true })),
    openWallet: ({ password }, { user }) => done(user, "OpenWallet", wallet.open(password)),
    closeWallet: ({ password }, { user }) => done(user, "CloseWallet", wallet.close(password)),
    rekeyWallet: ({ password }, { user }) => done(user, "RekeyWallet", wallet.rekey(password)),
    changeWalletPassword: ({ password, newPassword }, { user }) =>
      done(user, "ChangeWalletPassword", wallet.changePassword(password, newPassword)),
    getWallet: async () => encodeWalletStatus(await wallet.status()),
    async listRewrites(_, { user }) {
      const visible = new Set((await visibleStores(catalog, user)).map(({ name }) => name));
      return {
        rewrites: (await rewrites.list()).filter(({ store }) => visible.has(store)).map(encodeRewrite),
      };
    },
  });
}
