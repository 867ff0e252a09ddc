import { ExtgateError, messageOf } from "../errors/index.js";
import type { Finding } from "../values/reports/dictionary.js";

/** `remedy` is for a fault that brings none. */
export function failure(subject: string, caught: unknown, remedy = "Install extgate again on this machine."): Finding {
  if (!(caught instanceof ExtgateError)) return { verdict: "failed", subject, message: messageOf(caught), remedy };
  const { reason, code, details } = caught;
  return { verdict: "failed", subject, message: reason, remedy: caught.remedy, code, details };
}
