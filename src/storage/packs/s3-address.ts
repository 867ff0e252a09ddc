/**
 * Where a data set's objects lie in S3.
 * Invariant: every key starts with the prefix and a slash, so that the prefixes `a` and `ab` share nothing.
 */
import { Errors, ExtgateError } from "../../errors/index.js";
import type { PackName } from "./port.js";

const URL_PARTS = /^s3:\/\/([^/?]*)(?:\/([^?]*))?(?:\?(.*))?$/is;
const BUCKET = /^[a-z0-9][\w.-]{1,253}[a-z0-9]$/i;
const PACK_PATH = /^([0-9a-f]{2})\/(\1[0-9a-f]{30})$/;
/** A key has at most 1024 bytes, of which a pack takes 42. */
const MAX_PREFIX_BYTES = 900;

export class S3Address {
  readonly bucket: string;
  /** Empty, or ending in a slash. */
  readonly prefix: string;
  /** Whether the bucket is named in the path or in the host name, if the URL says. */
  readonly addressing: "path" | "virtual" | undefined;

  constructor(url: string) {
    const [, bucket, path = "", query] = URL_PARTS.exec(url) ?? [];
    if (bucket === undefined) throw malformed("does not start with s3://");
    if (/[@:]/.test(bucket)) throw malformed("holds keys or a host, which belong in the environment");
    if (!BUCKET.test(bucket)) throw malformed("has no valid bucket name");
    const segments = path === "" ? [] : path.replace(/\/$/, "").split("/");
    // Proxies and some stores tidy such paths, and XML cannot list control characters.
    if (segments.some((segment) => /^\.{0,2}$|[\p{Cc}\\]/u.test(segment))) {
      throw malformed("has a prefix with an empty, `.` or `..` part, a backslash or a control character");
    }
    if (Buffer.byteLength(path) > MAX_PREFIX_BYTES) throw malformed(`has a prefix of over ${MAX_PREFIX_BYTES} bytes`);
    if (query === "addressing=path") this.addressing = "path";
    else if (query === "addressing=virtual") this.addressing = "virtual";
    else if (query !== undefined) throw malformed("has an option other than addressing=path or addressing=virtual");
    this.bucket = bucket;
    this.prefix = segments.map((segment) => `${segment}/`).join("");
  }

  get markerKey(): string {
    return `${this.prefix}extgate.json`;
  }

  get packsPrefix(): string {
    return `${this.prefix}packs/`;
  }

  keyOf(name: PackName): string {
    const relative = `${name.slice(0, 2)}/${name}`;
    if (!PACK_PATH.test(relative)) throw new RangeError(`${name} is not a pack name`);
    return this.packsPrefix + relative;
  }

  /** Undefined for an object that is not one of this data set's packs. */
  packAt(key: string): PackName | undefined {
    return key.startsWith(this.packsPrefix) ? PACK_PATH.exec(key.slice(this.packsPrefix.length))?.[2] : undefined;
  }

  urlOf(key: string): string {
    return `s3://${this.bucket}/${key}`;
  }
}

/** Never quotes the URL, which may hold a secret by mistake. */
function malformed(fault: string): ExtgateError {
  return new ExtgateError(Errors.badSetting, `the packs URL ${fault}`, {
    remedy:
      "Write it as s3://bucket/prefix. The server goes in AWS_ENDPOINT_URL, and the keys in AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY.",
  });
}
