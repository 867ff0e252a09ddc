import type { ErrorKind } from "./kind.js";
import { accessErrors } from "./kinds/access.js";
import { backupErrors } from "./kinds/backup.js";
import { clusterErrors } from "./kinds/cluster.js";
import { databaseErrors } from "./kinds/database.js";
import { generalErrors } from "./kinds/general.js";
import { javaErrors } from "./kinds/java.js";
import { lobErrors } from "./kinds/lob.js";
import { operationsErrors } from "./kinds/operations.js";
import { routineErrors } from "./kinds/routine.js";
import { scriptErrors } from "./kinds/script.js";
import { secureFileErrors } from "./kinds/securefiles.js";
import { sqlPlusErrors } from "./kinds/sqlplus.js";
import { storageErrors } from "./kinds/storage.js";
import { tableErrors } from "./kinds/table.js";
import { transferErrors } from "./kinds/transfer.js";
import { typeErrors } from "./kinds/types.js";

/** Every fault that extgate reports. docs/errors.md is checked against this table. */
export const Errors = {
  ...generalErrors,
  ...accessErrors,
  ...scriptErrors,
  ...sqlPlusErrors,
  ...routineErrors,
  ...typeErrors,
  ...tableErrors,
  ...databaseErrors,
  ...javaErrors,
  ...lobErrors,
  ...transferErrors,
  ...storageErrors,
  ...backupErrors,
  ...clusterErrors,
  ...secureFileErrors,
  ...operationsErrors,
} satisfies Record<string, ErrorKind>;

const byCode = new Map(Object.values(Errors).map((entry): [string, ErrorKind] => [entry.code, entry]));

/** The table's row for `code`. Users' routines may raise numbers that the table lacks. */
export function kindOfCode(code: string): ErrorKind {
  return byCode.get(code) ?? { code, status: "UNKNOWN", meaning: "Raised by a routine" };
}
