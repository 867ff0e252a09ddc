import { Errors, ExtgateError } from "../errors/index.js";

const PART = /\s*(?:"([^"\0]+)"|(\p{L}[\p{L}\p{N}_$#]*))\s*(\.|$)/uy;
const PLAIN = /^[A-Z][A-Z0-9_$#]*$/;

/** The parts of a dotted SQL name such as `scott."Tax".rate`: unquoted parts fold to upper case. */
export function parseName(text: string): string[] {
  const parts: string[] = [];
  PART.lastIndex = 0;
  for (let match = PART.exec(text); match !== null; match = PART.exec(text)) {
    parts.push(match[1] ?? (match[2] ?? "").toUpperCase());
    if (match[3] === "") return parts;
  }
  throw new ExtgateError(Errors.badName, `${JSON.stringify(text)} is not a valid name`, {
    remedy: 'Write a SQL name, such as calc_tax, pkg.calc_tax or "MixedCase".',
  });
}

/** The text that `parseName` turns back into `parts`. */
export function formatName(...parts: readonly string[]): string {
  return parts.map((part) => (PLAIN.test(part) ? part : `"${part}"`)).join(".");
}
