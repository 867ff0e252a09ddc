import { kind } from "../kind.js";

const INVALID = "INVALID_ARGUMENT";
const STATE = "FAILED_PRECONDITION";

/** Faults of store options, encryption and the wallet: EXT-04700 to EXT-04799. */
export const secureFileErrors = {
  weakCipher: kind("EXT-04700", INVALID, "3DES168 is asked for"),
  dropAfterMissedCopy: kind("EXT-04701", STATE, "A script would drop LOBs after a possible copy of them did not run"),
  badLobOption: kind("ORA-22853", INVALID, "A LOB storage option is repeated, contradicted or out of place"),
  segmentForMany: kind("ORA-22855", INVALID, "A segment name is given for several LOB columns"),
  changedLobType: kind("ORA-22859", INVALID, "MODIFY gives a LOB column another LOB type"),
  notEncrypted: kind("ORA-28333", STATE, "DECRYPT or REKEY names a store that is not encrypted"),
  alreadyEncrypted: kind("ORA-28334", STATE, "ENCRYPT names a store that is encrypted"),
  unknownCipher: kind("ORA-28339", INVALID, "The encryption algorithm is not known"),
  secondCipher: kind("ORA-28340", INVALID, "The columns of one table would have different algorithms"),
  wrongWalletPassword: kind("ORA-28353", "PERMISSION_DENIED", "The password does not open the wallet"),
  walletAlreadyOpen: kind("ORA-28354", STATE, "The wallet is open already"),
  noWalletPassword: kind("ORA-28357", INVALID, "The wallet's password is missing or empty"),
  noMasterKey: kind("ORA-28361", STATE, "The wallet has no master key yet"),
  keyNotInWallet: kind("ORA-28362", STATE, "The wallet lacks the key that the data was encrypted with"),
  walletClosed: kind("ORA-28365", STATE, "The wallet is not open"),
  noWallet: kind("ORA-28367", STATE, "There is no wallet"),
  closeNeedsPassword: kind("ORA-28390", INVALID, "A statement closes the wallet without its password"),
  needsSecureFile: kind("ORA-43856", INVALID, "A BasicFile is given an option that only a SecureFile has"),
  walletExists: kind("ORA-46630", "ALREADY_EXISTS", "There is a wallet already"),
};
