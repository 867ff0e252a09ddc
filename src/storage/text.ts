/** UTF-8 bytes measured in UTF-16 units. */
import { isAscii, isUtf8 } from "node:buffer";
import { Errors, ExtgateError } from "../errors/index.js";

/** The length of valid UTF-8 in UTF-16 units. */
export function countUnits(text: Uint8Array): number {
  if (isAscii(text)) return text.length;
  let units = 0;
  for (let index = 0; index < text.length; index++) units += unitsLedBy(text[index] as number);
  return units;
}

/** The byte at which UTF-16 unit `unit` starts, or undefined if it is the second half of a surrogate pair. */
export function byteOfUnit(text: Uint8Array, unit: number): number | undefined {
  let units = 0;
  for (let index = 0; index < text.length && units <= unit; index++) {
    const led = unitsLedBy(text[index] as number);
    if (led > 0 && units === unit) return index;
    units += led;
  }
  return units === unit ? text.length : undefined;
}

/** How many bytes are left of UTF-8 that may end inside a character, when that character is taken off. */
export function wholeCharacters(text: Uint8Array): number {
  for (let start = text.length - 1; start >= Math.max(0, text.length - 3); start--) {
    if (unitsLedBy(text[start] as number) > 0)
      return start + sizeLedBy(text[start]) > text.length ? start : text.length;
  }
  return text.length;
}

/** The error for a position after `unit` units that is inside a surrogate pair. */
export function splitCharacter(unit: number): ExtgateError {
  const reason = `the range starts or ends between UTF-16 units ${unit} and ${unit + 1}, which are one character`;
  return new ExtgateError(Errors.splitCharacter, `${reason} (offsets start at 1)`, {
    remedy: "Move that end of the range by one unit.",
  });
}

/** Refuses anything but valid UTF-8. `offset` is where `text` starts in its value, counted from 0. */
export function checkText(text: Uint8Array, offset: number): void {
  if (isUtf8(text)) return;
  let index = 0;
  for (let size = sizeLedBy(text[0]); isUtf8(text.subarray(index, index + size)); size = sizeLedBy(text[index])) {
    index += size;
  }
  const byte = `0x${text[index]?.toString(16)}`;
  const reason = `the text is not valid UTF-8 at byte ${offset + index + 1} (${byte}; offsets start at 1)`;
  throw new ExtgateError(Errors.invalidText, reason, { remedy: "Convert it to UTF-8, or put it in a BLOB store." });
}

function unitsLedBy(byte: number): number {
  if (byte >= 0xf0) return 2;
  return (byte & 0xc0) === 0x80 ? 0 : 1;
}

function sizeLedBy(byte = 0): number {
  if (byte < 0xc0) return 1;
  if (byte < 0xe0) return 2;
  return byte < 0xf0 ? 3 : 4;
}
