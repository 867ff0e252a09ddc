import type { Wallet } from "../catalog/wallet.js";
import type { Rewrites } from "../lob/rewrites.js";
import { encodeRewrite, encodeWalletStatus, secureFileMethods } from "../wire/securefile.js";
import { implement, type Service } from "./handlers.js";

async function done(work: Promise<void>): Promise<object> {
  await work;
  return {};
}

export function secureFileService(wallet: Wallet, rewrites: Rewrites): Service {
  return implement(secureFileMethods, {
    createWallet: ({ password }) => done(wallet.create(password, { ready: true })),
    openWallet: ({ password }) => done(wallet.open(password)),
    closeWallet: ({ password }) => done(wallet.close(password)),
    rekeyWallet: ({ password }) => done(wallet.rekey(password)),
    changeWalletPassword: ({ password, newPassword }) => done(wallet.changePassword(password, newPassword)),
    getWallet: async () => encodeWalletStatus(await wallet.status()),
    listRewrites: async () => ({ rewrites: rewrites.list().map(encodeRewrite) }),
  });
}
