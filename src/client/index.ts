/** The package's public interface. */
export { ExtgateError, type SourcePosition, type Status } from "../errors/index.js";
export type { Notice, StatementResult } from "../wire/sql.js";
export { connect, ExtgateClient } from "./client.js";
export type { ConnectOptions } from "./endpoint.js";
export type { PartOptions, Script, ScriptOptions, SqlOptions } from "./sql.js";
export type { RequestOptions } from "./transport.js";
