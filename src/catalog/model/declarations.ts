import type { SqlType } from "../../values/types/sql-type.js";
import type { SizedType } from "../../values/types/type-definition.js";
import type { Literal } from "./routine-spec.js";
import type { TypeShape } from "./type-spec.js";

/** What a package declares, by names as SQL writes them. Stored as JSON: fields are only ever added, as optional. */
export interface Declarations {
  /** Subtypes, and `NAME%TYPE` for each variable and constant. */
  readonly types: readonly (readonly [string, SqlType])[];
  readonly constants: readonly (readonly [string, Literal])[];
  /** Those of `types` whose sizes are known, with them. */
  readonly sized?: readonly (readonly [string, SizedType])[];
  /** Its records, collections and cursors, by names as stored. */
  readonly shapes?: readonly (readonly [string, TypeShape])[];
}
