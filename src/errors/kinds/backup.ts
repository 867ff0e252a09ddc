import { kind } from "../kind.js";

/** Faults of backup and restore: EXT-05500 to EXT-05599. */
export const backupErrors = {
  unfitFolder: kind("EXT-05500", "FAILED_PRECONDITION", "The folder is not fit for the backup or the restore"),
  backupInUse: kind("EXT-05501", "ABORTED", "Another backup or restore is using the folder"),
  backupDamaged: kind("EXT-05502", "DATA_LOSS", "A file of a backup is missing or fails its checksum"),
  restoreUnfinished: kind(
    "EXT-05503",
    "FAILED_PRECONDITION",
    "A restore into the data directory or the database has not finished",
  ),
};
