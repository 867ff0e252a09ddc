import type { RewriteStatus, WalletStatus } from "../values/lob.js";
import { decodeError, encodeError } from "./error.js";
import { fromLong, pb, toLong } from "./pb.js";
import { method } from "./service.js";

const SERVICE = "SecureFileService";

export const secureFileMethods = {
  createWallet: method(`${SERVICE}/CreateWallet`, "unary", pb.CreateWalletRequest, pb.CreateWalletResponse),
  openWallet: method(`${SERVICE}/OpenWallet`, "unary", pb.OpenWalletRequest, pb.OpenWalletResponse),
  closeWallet: method(`${SERVICE}/CloseWallet`, "unary", pb.CloseWalletRequest, pb.CloseWalletResponse),
  rekeyWallet: method(`${SERVICE}/RekeyWallet`, "unary", pb.RekeyWalletRequest, pb.RekeyWalletResponse),
  changeWalletPassword: method(
    `${SERVICE}/ChangeWalletPassword`,
    "unary",
    pb.ChangeWalletPasswordRequest,
    pb.ChangeWalletPasswordResponse,
  ),
  getWallet: method(`${SERVICE}/GetWallet`, "unary", pb.GetWalletRequest, pb.GetWalletResponse),
  listRewrites: method(`${SERVICE}/ListRewrites`, "unary", pb.ListRewritesRequest, pb.ListRewritesResponse),
};

/** Each at the index that is one less than its number on the wire. */
const WALLET_STATES = ["NOT_AVAILABLE", "CLOSED", "OPEN_NO_MASTER_KEY", "OPEN"] as const;
const REWRITE_STATES = ["REWRITING", "ERASING", "WAITING_FOR_WALLET", "WAITING_FOR_READERS", "FAILED"] as const;

export function encodeWalletStatus({ state, masterKeySet, storeKeys }: WalletStatus): pb.GetWalletResponse.$Properties {
  return {
    state: WALLET_STATES.indexOf(state) + 1,
    masterKeySetUnixMs: toLong(masterKeySet?.getTime() ?? 0),
    storeKeys,
  };
}

export function decodeWalletStatus({ state, masterKeySetUnixMs, storeKeys }: pb.GetWalletResponse): WalletStatus {
  const setAt = fromLong(masterKeySetUnixMs);
  return { state: WALLET_STATES[state - 1] ?? "CLOSED", masterKeySet: setAt ? new Date(setAt) : undefined, storeKeys };
}

export function encodeRewrite({ store, state, doneBytes, totalBytes, error }: RewriteStatus): pb.Rewrite.$Properties {
  return {
    store,
    state: REWRITE_STATES.indexOf(state) + 1,
    doneBytes: toLong(doneBytes),
    totalBytes: toLong(totalBytes),
    error: error && encodeError(error),
  };
}

export function decodeRewrite(message: pb.Rewrite.$Properties): RewriteStatus {
  const { store, state, doneBytes, totalBytes, error } = new pb.Rewrite(message);
  return {
    store,
    state: REWRITE_STATES[state - 1] ?? "REWRITING",
    doneBytes: fromLong(doneBytes),
    totalBytes: fromLong(totalBytes),
    error: error ? decodeError(error) : undefined,
  };
}
