import { kind } from "../kind.js";

/** Faults of LOBs, stores and BFILEs: EXT-04000 to EXT-04999. */
export const lobErrors = {
  noSuchStore: kind("EXT-04000", "NOT_FOUND", "The LOB store does not exist"),
  noSuchLob: kind("EXT-04001", "NOT_FOUND", "The store has no LOB under the key"),
  badLobName: kind("EXT-04002", "INVALID_ARGUMENT", "A LOB's key, or its STORE/KEY name, is malformed"),
  noDataFound: kind("ORA-01403", "OUT_OF_RANGE", "A read starts past the end of the LOB"),
  badLobArgument: kind("ORA-21560", "INVALID_ARGUMENT", "An offset or amount is out of range"),
  badLocator: kind("ORA-22275", "INVALID_ARGUMENT", "The LOB is of the wrong kind for the operation"),
  noSuchDirectory: kind("ORA-22285", "NOT_FOUND", "The DIRECTORY object does not exist"),
  directoryDenied: kind("ORA-22286", "PERMISSION_DENIED", "The daemon may not read the DIRECTORY's folder"),
  fileOperationFailed: kind("ORA-22288", "FAILED_PRECONDITION", "A BFILE's file is missing, unreadable or refused"),
};
