/** The package's public interface. */
export { ExtgateError, type SourcePosition, type Status } from "../errors/index.js";
export type { AuditEntry } from "../values/audit.js";
export { DBMS_LOB, type LobBuffer } from "../values/dbms-lob.js";
export type { Finding, ViewName, ViewRow } from "../values/dictionary.js";
export {
  type Bfile,
  type Cipher,
  type Compression,
  LOBMAXSIZE,
  type LobInfo,
  type LobKind,
  type LobPage,
  type LobRef,
  type LobStatistics,
  type LocatorRef,
  type RewriteStatus,
  type StoredLob,
  type StoreInfo,
  type StoreKind,
  type StoreSpace,
  type TransferResult,
  type WalletStatus,
} from "../values/lob.js";
export type { CheckFinding, CheckProgress, MeasuredStore, Shrunk } from "../values/upkeep.js";
export type { NumberInput } from "../wire/dbms-lob.js";
export type { LoadedJavaObject } from "../wire/java.js";
export type { Notice, StatementResult } from "../wire/sql.js";
export type { TableColumn } from "../wire/table.js";
export type { AccessClient, AuditOptions } from "./access.js";
export type { BatchOptions, BatchPart, BatchResult, Columns, RowError } from "./batch.js";
export type {
  Arguments,
  CallOptions,
  CallResult,
  ObjectDescription,
  ParameterDescription,
  RoutineDescription,
  TypeDescription,
} from "./calls.js";
export { connect, ExtgateClient } from "./client.js";
export type { ColumnInput } from "./columns.js";
export type { DbmsLob, LobArgument } from "./dbms-lob.js";
export type { ConnectOptions } from "./endpoint.js";
export type { JavaClient, JavaInput, JavaOptions } from "./java.js";
export type { LobSource } from "./lob-upload.js";
export type { GetOptions, ListOptions, LobName, Lobs, PutFileOptions, PutOptions, RemoveOptions } from "./lobs.js";
export type { LocateOptions, Locators } from "./locators.js";
export type { OperationsClient, ViewOptions } from "./operations.js";
export type { CallOutcome, PipelinedCall } from "./pipeline.js";
export type { Requests } from "./requests.js";
export type { Session, SessionOptions } from "./session.js";
export type { PartOptions, Script, ScriptOptions, SqlOptions } from "./sql.js";
export type {
  ResultCacheStatistics,
  SqlQuery,
  TableCall,
  TableClient,
  TableDescription,
  TableOptions,
  TablePart,
} from "./tables.js";
export type { TlsOptions } from "./tls.js";
export type { RequestOptions } from "./transport.js";
export type { UpkeepClient } from "./upkeep.js";
export { type Input, type InputObject, type Output, sql, type Typed } from "./values.js";
export type { WalletClient } from "./wallet.js";
