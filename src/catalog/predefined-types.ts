/** The types that exist without being created, by qualified name. */

import type { SizedType } from "../values/types/type-definition.js";
import type { TypeShape } from "./model/type-spec.js";

function list(element: SizedType): TypeShape {
  return { kind: "varray", element, limit: 32767 };
}

export const PREDEFINED_TYPES: ReadonlyMap<string, TypeShape> = new Map([
  ["SYS_REFCURSOR", { kind: "cursor" }],
  ["SYS.ODCINUMBERLIST", list({ name: "NUMBER", family: "number" })],
  ["SYS.ODCIGRANULELIST", list({ name: "NUMBER", family: "number" })],
  ["SYS.ODCIVARCHAR2LIST", list({ name: "VARCHAR2", family: "text", length: 4000 })],
  ["SYS.ODCIRIDLIST", list({ name: "VARCHAR2", family: "text", length: 5072 })],
  ["SYS.ODCIDATELIST", list({ name: "DATE", family: "date" })],
  ["SYS.ODCIRAWLIST", list({ name: "RAW", family: "raw", length: 2000 })],
  [
    "SYS.ODCITABFUNCINFO",
    {
      kind: "object",
      final: true,
      instantiable: true,
      attributes: [
        { name: "ATTRS", type: { name: "SYS.ODCINUMBERLIST", family: "named" } },
        // Holds the place of an ANYTYPE, which is also a pointer in C. It is always NULL.
        { name: "RETTYPE", type: { name: "RAW", family: "raw", length: 1 } },
      ],
    },
  ],
  ["SYS.ODCIBFILELIST", list({ name: "BFILE", family: "bfile" })],
]);
