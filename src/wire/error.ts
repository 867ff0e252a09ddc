import { ExtgateError, STATUSES, type Status } from "../errors/index.js";
import { pb } from "./pb.js";

export const ERROR_TRAILER = "extgate-error-bin";
export const CODE_TRAILER = "extgate-code";

export function statusOfNumber(code: number): Status {
  const status = STATUSES[code];
  return status === undefined || status === "OK" ? "UNKNOWN" : status;
}

export function encodeError(error: ExtgateError): pb.Error.$Properties {
  const { code, reason, remedy, details, position } = error;
  return { code, status: STATUSES.indexOf(error.status), reason, remedy, details, position };
}

export function decodeError(message: pb.Error.$Properties): ExtgateError {
  const { code, status, reason, remedy, details, position } = new pb.Error(message);
  return new ExtgateError({ code, status: statusOfNumber(status) }, reason, {
    remedy,
    details: details || undefined,
    position: position
      ? { file: position.file || undefined, line: position.line ?? 0, column: position.column ?? 0 }
      : undefined,
  });
}
