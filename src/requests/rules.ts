/**
 * Who may ask for each operation. An operation is named by the path of its RPC, whichever transport carries it.
 * `src/catalog/rights.ts` alone decides what a user may do. It is asked each time, and caches by the catalog's generation.
 * Invariant: an operation that is not listed here is refused, even to the admin.
 */

import type { Actor } from "../catalog/access.js";
import type { SystemPrivilege } from "../catalog/privileges.js";
import { Errors, ExtgateError } from "../errors/index.js";
import { FILE_SIGNATURES, LOB_SIGNATURES } from "../values/supplied/dbms-lob.js";
import type { SignatureTable } from "../values/supplied/signature.js";

/**
 * - "user": any user. It touches only what is the caller's own, or shows only what `Rights.maySee`.
 * - "objects": any user, and `Rights` is asked about each object that the request names.
 * - "DBA" or a system privilege: only those who hold it.
 */
export type Rule = "user" | "objects" | "DBA" | SystemPrivilege;

function each(rule: Rule, service: string, methods: string): [string, Rule][] {
  return methods.split(" ").map((name) => [`/extgate.v1.${service}/${name}`, rule]);
}

function subprograms(service: string, table: SignatureTable): [string, Rule][] {
  return Object.entries(table).flatMap(([name, { sessionOnly }]) =>
    each(sessionOnly ? "user" : "objects", service, name.charAt(0).toUpperCase() + name.slice(1)),
  );
}

export const RULES: ReadonlyMap<string, Rule> = new Map([
  ...each("DBA", "AccessService", "CreateToken ReadAudit"),
  ...each("objects", "AccessService", "RevokeTokens"),

  ...each("DBA", "BackupService", "Backup"),

  ...subprograms("DbmsLobFileService", FILE_SIGNATURES),
  ...each("user", "DbmsLobFileService", "BfileName"),

  ...subprograms("DbmsLobService", LOB_SIGNATURES),
  ...each("objects", "DbmsLobService", "LocateLob"),
  ...each("user", "DbmsLobService", "CopyLocator FreeLocators GetLobStatistics"),

  ...each("objects", "JavaService", "LoadJava DropJava"),

  ...each("objects", "LobService", "PutLob PutWholeLob GetLob StatLob ListLobs RemoveLob GetSpace"),
  ...each("user", "LobService", "ListStores"),

  ...each("user", "OperationsService", "ListView KillSession"),
  ...each("DBA", "OperationsService", "ExportCatalog Diagnose"),

  ...each("objects", "RoutineService", "Call Pipeline Batch Describe"),

  ...each("ADMINISTER KEY MANAGEMENT", "SecureFileService", "CreateWallet OpenWallet CloseWallet RekeyWallet"),
  ...each("ADMINISTER KEY MANAGEMENT", "SecureFileService", "ChangeWalletPassword GetWallet"),
  ...each("user", "SecureFileService", "ListRewrites"),

  ...each("user", "SessionService", "OpenSession HoldSession CloseSession Ping Commit Rollback Savepoint"),

  ...each("objects", "SqlService", "RunScript StreamScript"),

  ...each("objects", "TableService", "Query DescribeTable"),
  ...each("user", "TableService", "GetResultCache"),

  ...each("objects", "UpkeepService", "MeasureStore Shrink"),
  ...each("DBA", "UpkeepService", "Check"),

  ...each("objects", "UploadService", "StartUpload"),
  ...each("user", "UploadService", "WriteUpload GetUpload CancelUpload"),
]);

/** Whether `enforceRule` would let any user through. */
export function admitsAnyUser(operation: string): boolean {
  const rule = RULES.get(operation);
  return rule === "user" || rule === "objects";
}

export async function enforceRule(operation: string, user: Actor): Promise<void> {
  const rule = RULES.get(operation);
  if (rule === undefined) {
    throw new ExtgateError(Errors.internal, `${operation} has no access rule, so nobody may call it`, {
      remedy: "Give it one in src/requests/rules.ts.",
    });
  }
  if (rule !== "user" && rule !== "objects") (await user.rights()).require(rule);
}
