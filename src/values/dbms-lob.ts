/** The arguments and constants of DBMS_LOB, in daemon and client alike. */
import { Decimal } from "decimal.js";
import { Errors, ExtgateError } from "../errors/index.js";
import { LOBMAXSIZE } from "./lob.js";
import { isNumeral } from "./scalars/numeric.js";

/** An INTEGER argument: null is NULL, and undefined was not given. */
export type LobNumber = bigint | null | undefined;

/** A RAW or a VARCHAR2. Empty is NULL too. */
export type LobBuffer = Uint8Array | string | null;

export const MAX_BUFFER_BYTES = 32767;

/** The package's constants, under Oracle's names. */
export const DBMS_LOB = {
  LOBMAXSIZE,
  CONTENTTYPE_MAX_SIZE: 128,
  FILE_READONLY: 0,
  LOB_READONLY: 0,
  LOB_READWRITE: 1,
  SESSION: 10,
  TRANSACTION: 11,
  CALL: 12,
  DEFAULT_CSID: 0,
  DEFAULT_LANG_CTX: 0,
  NO_WARNING: 0,
  WARN_INCONVERTIBLE_CHAR: 1,
  OPT_COMPRESS: 1,
  OPT_ENCRYPT: 2,
  OPT_DEDUPLICATE: 4,
  COMPRESS_OFF: 0,
  COMPRESS_ON: 1,
  ENCRYPT_OFF: 0,
  ENCRYPT_ON: 2,
  DEDUPLICATE_OFF: 0,
  DEDUPLICATE_ON: 4,
} as const;

const MAX_NUMERAL_LENGTH = 200;
const NUMBER_LIMIT = "1e126";

/** A decimal numeral with its fraction cut off. */
export function truncateNumeral(text: string): bigint {
  const exact = text.length <= MAX_NUMERAL_LENGTH && isNumeral(text) ? new Decimal(text) : undefined;
  if (exact?.abs().lt(NUMBER_LIMIT)) return BigInt(exact.trunc().toFixed());
  throw new ExtgateError(Errors.valueError, `${JSON.stringify(text.slice(0, 40))} is not a NUMBER`, {
    remedy: `Give a decimal numeral, such as 1 or ${LOBMAXSIZE}.`,
  });
}
