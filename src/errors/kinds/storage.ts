import { kind } from "../kind.js";

/** Faults of the storage engine: EXT-05000 to EXT-05999. */
export const storageErrors = {
  diskFull: kind("EXT-05000", "RESOURCE_EXHAUSTED", "The disk that holds the data directory is full"),
  storageFailed: kind("EXT-05001", "UNAVAILABLE", "The system refused to read or write stored data"),
  syncFailed: kind("EXT-05002", "UNAVAILABLE", "The disk did not confirm that a write is durable"),
  dataDamaged: kind("EXT-05003", "DATA_LOSS", "Stored data is missing or does not match its hash"),
  newerFormat: kind("EXT-05004", "FAILED_PRECONDITION", "The data was written by a newer release of extgate"),
  invalidText: kind("EXT-05005", "INVALID_ARGUMENT", "Text for a CLOB or NCLOB is not valid UTF-8"),
  writeConflict: kind("EXT-05006", "ABORTED", "Another writer changed the same data first"),
  metadataUnavailable: kind(
    "EXT-05010",
    "UNAVAILABLE",
    "The metadata's PostgreSQL server does not answer or take writes",
  ),
  commitUnknown: kind(
    "EXT-05011",
    "UNAVAILABLE",
    "The answer to a commit was lost, so it may or may not have been applied",
  ),
  wrongDataSet: kind(
    "EXT-05012",
    "FAILED_PRECONDITION",
    "The data directory, the metadata and the packs do not belong together",
  ),
  quotaExceeded: kind("ORA-01536", "RESOURCE_EXHAUSTED", "A store would pass its quota"),
  snapshotTooOld: kind("ORA-01555", "ABORTED", "A daemon lost its lease, and with it the values that it held"),
  temporarySpaceFull: kind("ORA-01652", "RESOURCE_EXHAUSTED", "Temporary LOBs have reached their limit"),
  bucketUnavailable: kind("EXT-05020", "UNAVAILABLE", "The S3 service does not answer, or asks for fewer requests"),
  bucketRefused: kind("EXT-05021", "FAILED_PRECONDITION", "The S3 bucket is missing, or refuses the daemon's requests"),
  splitCharacter: kind("ORA-22831", "INVALID_ARGUMENT", "A position falls inside a character"),
};
