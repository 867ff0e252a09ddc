/** The id that ties a request to its lines in the log. Invariant: it is short, and safe in a log or a terminal. */
import { randomBytes } from "node:crypto";
import { Metadata } from "@grpc/grpc-js";
import { REQUEST_ID_HEADER } from "../../wire/operations.js";

const SANE = /^[\w.:-]{1,64}$/;
const PREFIX = randomBytes(5).toString("hex");
let count = 0;

export function requestIdOf(headers: Metadata): string {
  const [given] = headers.get(REQUEST_ID_HEADER);
  return typeof given === "string" && SANE.test(given) ? given : `${PREFIX}-${(++count).toString(36)}`;
}

/** After a success, only a caller who takes an interest in ids pays for the trailer. */
export function trailersOfSuccess(headers: Metadata, requestId: string): Metadata | undefined {
  return headers.get(REQUEST_ID_HEADER).length === 0 ? undefined : withRequestId(requestId);
}

export function withRequestId(requestId: string, trailers = new Metadata()): Metadata {
  trailers.set(REQUEST_ID_HEADER, requestId);
  return trailers;
}
