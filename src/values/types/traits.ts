/** What an entry of families.ts says. */
import type { SqlValue, ValueKind } from "../value.js";

/** The most bytes that a VARCHAR2 or RAW holds. */
export const MAX_SCALAR_BYTES = 32767;

export type NonNullValue = Exclude<SqlValue, null>;

/** The sizes that were declared for an attribute or element. */
export interface DeclaredSizes {
  /** Of text or RAW: bytes, or characters if `inCharacters`. */
  readonly length?: number;
  readonly inCharacters?: true;
  /** Of a number, its digits; of an interval, those of its leading field. */
  readonly precision?: number;
  /** The digits after the point, of a number or of seconds. */
  readonly scale?: number;
}

/** A name with sizes among its words: `INTERVAL DAY(precision) TO SECOND(scale)`. */
export interface SizedPhrase {
  readonly start: string;
  readonly afterStart: "precision" | "scale";
  readonly end?: string;
  readonly afterEnd?: "scale";
}

/** How one type differs from the others of its family. */
export interface TypeTraits {
  /** Other spellings, which only an attribute or element may use. */
  readonly synonyms?: readonly string[];
  readonly notNull?: true;
  /** The least and the greatest integer. */
  readonly range?: readonly [number, number];
  /** It is a NUMBER that rounds every value to an integer. */
  readonly whole?: true;
  /** It is a float of 4 bytes. */
  readonly single?: true;
  /** It crosses a call as a binary number, but is a NUMBER inside an object or collection. */
  readonly storedAsNumber?: true;
  /** Its precision counts binary digits, and it has no scale. */
  readonly binaryPrecision?: true;
  readonly padded?: true;
  /** It is in the national character set, and its length counts characters. */
  readonly national?: true;
  /** What a declaration without sizes means. A type with a length must state it unless this is present. */
  readonly defaultSizes?: DeclaredSizes;
}

export interface ConversionRule {
  /** Undefined when `value` cannot be one of these. */
  convert(value: NonNullValue): NonNullValue | undefined;
  /** Completes "The value must be ...". */
  readonly expected: string;
}

/** Takes a converted value that is not NULL. Undefined if it does not fit once its fraction is rounded. */
export type Fitter = (value: SqlValue) => SqlValue | undefined;

/** An order that can be read off an encoded value. */
export type EncodedOrder = "boolean" | "exact" | "floating" | "binary" | "localTime";

/** For any other order: the number that a value's text sorts as. */
export type Measure = (text: string) => number | bigint;

/** The types that `extgate types` writes. */
export interface TypeScriptTypes {
  /** What means this type to the daemon when it picks among overloads. */
  readonly natural: string;
  /** What else converts to it. */
  readonly converted?: string;
  readonly output: string;
  /** Types of one group may be given the same JavaScript value. */
  readonly group: string;
}

export interface FamilyTraits {
  /** By name, in upper case with single spaces. */
  readonly types: Readonly<Record<string, TypeTraits>>;
  /** How its values travel, and so how they are packed in columns and shown as text. */
  readonly kind: ValueKind;
  /** Of a LOB, the kind of value that may be given in its place. */
  readonly content?: "text" | "raw";
  readonly rule: (type: TypeTraits) => ConversionRule;
  /** How its sizes are written: `(length)`, `(precision, scale)` or among its words. Absent if it has none. */
  readonly sizes?: "length" | "digits" | SizedPhrase;
  /** For its precision and scale. It gives undefined where they restrict nothing. */
  readonly fitter?: (sizes: DeclaredSizes, type: TypeTraits) => Fitter | undefined;
  /** Undefined if its values cannot be compared. */
  readonly order: EncodedOrder | Measure | undefined;
  readonly typescript: TypeScriptTypes;
}
