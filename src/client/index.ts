/** The package's public interface. */
export { ExtgateError, type SourcePosition, type Status } from "../errors/index.js";
export { DBMS_LOB, type LobBuffer } from "../values/dbms-lob.js";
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
export type { AuditEntry } from "../values/reports/audit.js";
export type { Finding, ViewName, ViewRow } from "../values/reports/dictionary.js";
export type { CheckFinding, CheckProgress, MeasuredStore, Shrunk } from "../values/reports/upkeep.js";
export type { NumberInput } from "../wire/dbms-lob-codec.js";
export type { LoadedJavaObject } from "../wire/java.js";
export type { Notice, StatementResult } from "../wire/sql.js";
export type { TableColumn } from "../wire/table.js";
export type { AccessClient, AuditOptions } from "./admin/access.js";
export type { OperationsClient, ViewOptions } from "./admin/operations.js";
export type { UpkeepClient } from "./admin/upkeep.js";
export type { WalletClient } from "./admin/wallet.js";
export { connect, ExtgateClient } from "./client.js";
export type { DbmsLob, LobArgument } from "./lobs/dbms-lob.js";
export type { LobSource } from "./lobs/lob-upload.js";
export type { GetOptions, ListOptions, LobName, Lobs, PutFileOptions, PutOptions, RemoveOptions } from "./lobs/lobs.js";
export type { LocateOptions, Locators } from "./lobs/locators.js";
export type { Requests } from "./requests.js";
export type { BatchOptions, BatchPart, BatchResult, Columns, RowError } from "./routines/batch.js";
export type {
  Arguments,
  CallOptions,
  CallResult,
  ObjectDescription,
  ParameterDescription,
  RoutineDescription,
  TypeDescription,
} from "./routines/calls.js";
export type { ColumnInput } from "./routines/columns.js";
export type { JavaClient, JavaInput, JavaOptions } from "./routines/java.js";
export type { CallOutcome, PipelinedCall } from "./routines/pipeline.js";
export type {
  ResultCacheStatistics,
  SqlQuery,
  TableCall,
  TableClient,
  TableDescription,
  TableOptions,
  TablePart,
} from "./routines/tables.js";
export { type Input, type InputObject, type Output, sql, type Typed } from "./routines/values.js";
export type { Session, SessionOptions } from "./session.js";
export type { PartOptions, Script, ScriptOptions, SqlOptions } from "./sql.js";
export type { ConnectOptions } from "./transport/endpoint.js";
export type { TlsOptions } from "./transport/tls.js";
export type { RequestOptions } from "./transport/transport.js";
