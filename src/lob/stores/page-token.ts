/** A page token holds the last key of its page, and names the listing that it belongs to. */
import { createHash } from "node:crypto";
import { Errors, ExtgateError } from "../../errors/index.js";

const CHECK_BYTES = 8;

export interface KeyListing {
  readonly storeId: string;
  readonly prefix: string;
}

export function encodePageToken({ storeId, prefix }: KeyListing, lastKey: string): string {
  const check = createHash("sha256")
    .update(JSON.stringify([storeId, prefix, lastKey]))
    .digest();
  return Buffer.concat([check.subarray(0, CHECK_BYTES), Buffer.from(lastKey)]).toString("base64url");
}

/** The key that the next page comes after. */
export function decodePageToken(listing: KeyListing, token: string): string {
  const lastKey = Buffer.from(token, "base64url").toString("utf8", CHECK_BYTES);
  if (encodePageToken(listing, lastKey) === token) return lastKey;
  throw new ExtgateError(Errors.badRequest, "the page token is not from a listing of this store and prefix", {
    remedy: "Pass the token of the page before, unchanged, or none to start again.",
  });
}
