import { kind } from "../kind.js";

/** Faults of the daemon, the connection and the command line: EXT-00001 to EXT-00999. */
export const generalErrors = {
  internal: kind("EXT-00001", "INTERNAL", "A fault in extgate itself"),
  badRequest: kind("EXT-00002", "INVALID_ARGUMENT", "A request is malformed or incomplete"),
  unsupported: kind("EXT-00003", "UNIMPLEMENTED", "The feature that the message names is not supported"),
  unreachable: kind("EXT-00004", "UNAVAILABLE", "No daemon answers at the address"),
  shuttingDown: kind("EXT-00005", "UNAVAILABLE", "The daemon is stopping"),
  badSetting: kind("EXT-00006", "INVALID_ARGUMENT", "A flag or configuration setting is wrong"),
  dataDirectoryInUse: kind("EXT-00007", "FAILED_PRECONDITION", "Another daemon owns the data directory"),
  cannotListen: kind("EXT-00008", "FAILED_PRECONDITION", "The daemon cannot listen on the address"),
  localFile: kind("EXT-00009", "FAILED_PRECONDITION", "A file named by the user cannot be read or written"),
  limitExceeded: kind("EXT-00010", "RESOURCE_EXHAUSTED", "A limit was passed; the message names it"),
  deadlineExceeded: kind("EXT-00011", "DEADLINE_EXCEEDED", "The time allowed for the request ran out"),
  notBuilt: kind("EXT-00012", "FAILED_PRECONDITION", "A native part of extgate or a system library is missing"),
  newerCatalog: kind("EXT-00013", "FAILED_PRECONDITION", "The catalog was written by a newer extgate"),
  tooManySessions: kind("ORA-00018", "RESOURCE_EXHAUSTED", "No more sessions can be opened"),
  noSession: kind("ORA-01012", "FAILED_PRECONDITION", "The session has ended, or never existed"),
  cancelled: kind("ORA-01013", "CANCELLED", "The caller cancelled the request"),
  badToken: kind("ORA-01017", "UNAUTHENTICATED", "The token is missing or not valid"),
  valueError: kind("ORA-06502", "INVALID_ARGUMENT", "A value does not fit its SQL, C or Java type"),
  badName: kind("ORA-00904", "INVALID_ARGUMENT", "A name is not a valid identifier"),
  noSuchObject: kind("ORA-04043", "NOT_FOUND", "The named object does not exist"),
  nameInUse: kind("ORA-00955", "ALREADY_EXISTS", "The name is already used by another object"),
};
