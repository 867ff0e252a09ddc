/** The package's public interface. */
export { ExtgateError, type SourcePosition, type Status } from "../errors/index.js";
export { connect, ExtgateClient } from "./client.js";
export type { ConnectOptions } from "./endpoint.js";
export type { RequestOptions } from "./transport.js";
