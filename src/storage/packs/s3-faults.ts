/**
 * What a failed S3 request means, and what to do about it.
 * Invariant: only the service's own NoSuchKey counts as an absent object. No fault made here is one that the engine
 * takes for damage, and none carries the SDK's error, whose fields can hold the signed request and its token.
 */
import { Errors, ExtgateError } from "../../errors/index.js";

export interface Failure {
  /** The service's error code, or the system's. */
  readonly code: string;
  /** Absent if no reply came. */
  readonly status: number | undefined;
  readonly message: string;
  /** Where the service says that the bucket is. */
  readonly region: string | undefined;
  readonly requestId: string | undefined;
}

interface SdkError extends Error {
  readonly code?: string;
  readonly Code?: string;
  readonly Region?: string;
  readonly $metadata?: { readonly httpStatusCode?: number; readonly requestId?: string };
  readonly $response?: { readonly statusCode?: number; readonly headers?: Record<string, string | undefined> };
}

/** Refusals that a second try can cure. The SDK corrects its clock and renews its token in between. */
const PASSING = new Set([
  "BadDigest",
  "ConditionalRequestConflict",
  "IncompleteBody",
  "OperationAborted",
  "RequestTimeout",
  "RequestTimeTooSkewed",
  "SlowDown",
  "Throttling",
  "ThrottlingException",
]);
const BAD_CERTIFICATE = /CERT|SELF_SIGNED|UNABLE_TO_VERIFY|^EPROTO$|^ERR_SSL_WRONG/;

export function failureOf(caught: unknown): Failure {
  const error: SdkError = caught instanceof Error ? caught : new Error(String(caught));
  return {
    code: error.Code ?? error.code ?? error.name,
    status: error.$metadata?.httpStatusCode ?? error.$response?.statusCode,
    message: (error.message.split("\n")[0] ?? "").replace(/^@smithy\S+ - /, "").slice(0, 300),
    region: error.$response?.headers?.["x-amz-bucket-region"] ?? error.Region,
    requestId: error.$metadata?.requestId,
  };
}

export function isAbsent(caught: unknown): boolean {
  const { code, status } = failureOf(caught);
  return code === "NoSuchKey" && status === 404;
}

export function isPassing({ code, status, message }: Failure): boolean {
  if (status === undefined) return !BAD_CERTIFICATE.test(code) && !lacksSetting(code, message);
  // A fault after a status of 200 is a reply that was cut off or garbled.
  if (status < 300 || status === 408 || status === 429 || PASSING.has(code)) return true;
  return status >= 500 && status !== 501 && status !== 507;
}

/** `action` completes "cannot ...". */
export function s3Fault(action: string, failure: Failure, tries: number): ExtgateError {
  const { code, status, message, requestId } = failure;
  const isSaid = message !== "" && message !== code && message !== "UnknownError";
  const facts = [status && `HTTP ${status}`, requestId && `request ${requestId}`, tries > 1 && `${tries} tries`];
  const told = facts.filter(Boolean).join(", ");
  const reason = `cannot ${action}: ${code}${isSaid ? `: ${message}` : ""}${told && ` (${told})`}`;
  if (status === 507 || code === "QuotaExceeded") {
    return new ExtgateError(Errors.diskFull, reason, {
      remedy: "Raise the bucket's quota or add capacity to the store, then try again. Committed data is intact.",
    });
  }
  const isOutage = isPassing(failure) && code !== "RequestTimeTooSkewed";
  return new ExtgateError(isOutage ? Errors.bucketUnavailable : Errors.bucketRefused, reason, {
    remedy: isOutage
      ? "Try again: service resumes by itself once S3 answers. If this lasts, check the S3 service, the network and AWS_ENDPOINT_URL. Committed data is intact."
      : remedyFor(failure),
  });
}

function lacksSetting(code: string, message: string): boolean {
  return code === "CredentialsProviderError" || code === "EndpointError" || /^Region (is|not)/.test(message);
}

function remedyFor({ code, status, message, region }: Failure): string {
  if (code === "NoSuchBucket") return "Create the bucket, or correct its name in --packs. extgate creates no bucket.";
  if (/InvalidAccessKeyId|SignatureDoesNotMatch|Token|CredentialsProvider/.test(code)) {
    return "Give the daemon valid keys in AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY (and AWS_SESSION_TOKEN, if they are temporary), or a profile or role.";
  }
  if (code === "RequestTimeTooSkewed") return "Set this machine's clock: it is too far from the S3 service's.";
  if (code === "InvalidObjectState") {
    return "Restore the object from its archive class, and remove the lifecycle rule that archives packs.";
  }
  if (
    status === 301 ||
    status === 307 ||
    /AuthorizationHeaderMalformed|Location/.test(code) ||
    /^Region/.test(message)
  ) {
    return `Set AWS_REGION to the bucket's region${region === undefined ? "" : `, which is ${region}`}.`;
  }
  if (BAD_CERTIFICATE.test(code)) {
    return "Check the scheme and host in AWS_ENDPOINT_URL. For a private certificate authority, name its certificate in AWS_CA_BUNDLE.";
  }
  if (status === 401 || status === 403) {
    return "Allow the daemon's keys s3:ListBucket on the bucket, and s3:GetObject, s3:PutObject and s3:DeleteObject under the prefix.";
  }
  return "Check that AWS_ENDPOINT_URL names an S3 service, and that --packs names a bucket of it.";
}
