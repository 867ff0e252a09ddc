/** The values of literals. Whether one fits its parameter is judged where values are converted. */

import { NULL_VALUE, type TypedValue } from "../../values/value.js";
import { INTERVAL_FIELDS, type LiteralNode } from "./tree.js";

type LiteralOf<Kind> = Extract<LiteralNode, { kind: Kind }>;

const TIME_FIELDS = INTERVAL_FIELDS.indexOf("HOUR");

/** With no suffix, no plus sign, and a digit on both sides of any point. */
export function decimalText({ sign, text }: LiteralOf<"number">): string {
  const digits = text
    .replace(/[fd]$/i, "")
    .replace(/^\./, "0.")
    .replace(/\.(?!\d)/, "");
  return sign === "-" ? `-${digits}` : digits;
}

function number(node: LiteralOf<"number">): TypedValue {
  const value = decimalText(node);
  if (/[fd]$/i.test(node.text)) return { kind: "real", value: Number(value) };
  return /^-?\d{1,9}$/.test(value) ? { kind: "integer", value: Number(value) + 0 } : { kind: "number", value };
}

/** In ISO 8601, from such as `'3 04:05' DAY TO MINUTE`. Undefined if the text does not match the fields. */
export function intervalText({ text: written, first, last }: LiteralOf<"interval">): string | undefined {
  const text = written.trim();
  const fields = text.replace(/^[+-]/, "").split(/[-: ]/);
  if (fields.length !== last - first + 1 || (first < 2 && last >= 2)) return undefined;
  if (!fields.every((one) => /^\d+(\.\d+)?$/.test(one))) return undefined;
  const parts = fields.map((field, index) => {
    const isFirstOfTime = first + index === TIME_FIELDS || (index === 0 && first > TIME_FIELDS);
    return `${isFirstOfTime ? "T" : ""}${field}${INTERVAL_FIELDS[first + index]?.[0]}`;
  });
  return `${text[0] === "-" ? "-" : ""}P${parts.join("")}`;
}

/** `type` is given where the value has yet to be converted to it, which also checks it. */
export function constantOf(node: LiteralNode): { value: TypedValue; type?: string } {
  switch (node.kind) {
    case "null":
      return { value: NULL_VALUE };
    case "boolean":
      return { value: { kind: "boolean", value: node.value } };
    case "number":
      return { value: number(node) };
    case "string":
      return { value: node.text === "" ? NULL_VALUE : { kind: "text", value: node.text } };
    case "interval": {
      const type = node.first < 2 ? "INTERVAL YEAR TO MONTH" : "INTERVAL DAY TO SECOND";
      return { type, value: { kind: "interval", value: intervalText(node) ?? node.text } };
    }
    case "datetime": {
      const text = node.text
        .trim()
        .replace(/ ([+-]\d\d:\d\d)$/, "$1")
        .replace(/ (UTC|GMT)$/i, "Z")
        .replace(" ", "T");
      const hasZone = node.keyword !== "DATE" && /T.*(Z|[+-]\d\d:\d\d)$/.test(text.slice(0, 64));
      return { type: hasZone ? "TIMESTAMP WITH TIME ZONE" : node.keyword, value: { kind: "datetime", value: text } };
    }
  }
}
