/**
 * The objects that share one namespace in each schema, under the key [schema, name].
 * Invariant: these shapes are stored as JSON, so fields are only ever added, as optional.
 */

import type { RecordKind } from "./catalog.js";
import type { Declarations } from "./model/declarations.js";
import type { RoutineSpec } from "./model/routine-spec.js";
import type { TypeShape } from "./model/type-spec.js";

interface SchemaObjectBase {
  readonly schema: string;
  readonly name: string;
  /** The statement that made it. */
  readonly source: string;
}

export interface LibraryObject extends SchemaObjectBase {
  readonly type: "LIBRARY";
  /** As written, variables and all. Nothing is checked on disk until a call needs the file. */
  readonly path: string;
  /** The DIRECTORY object of `'file' IN directory`; `path` is then the name of a file in it. */
  readonly directory?: string;
  /** The name in the AGENT clause. */
  readonly agent?: string;
  /** When its CREATE statement ran, in milliseconds since 1970. Sessions keep the code that they loaded until it changes. */
  readonly createdAt?: number;
  /** Whether that statement replaced a library of the same name. */
  readonly isReplacement?: boolean;
}

export interface RoutineObject extends SchemaObjectBase {
  readonly type: "FUNCTION" | "PROCEDURE";
  readonly spec: RoutineSpec;
}

export interface PackageObject extends SchemaObjectBase {
  readonly type: "PACKAGE";
  /** As the specification has them. `membersOf` joins them to those of the body. */
  readonly members: readonly RoutineSpec[];
  readonly declarations: Declarations;
  readonly body?: {
    readonly source: string;
    readonly members: readonly RoutineSpec[];
    /** The types that only the body declares. */
    readonly shapes?: Declarations["shapes"];
    /** The error that it gave when its specification was last replaced. It then has no members. */
    readonly invalid?: string;
  };
}

export interface TypeObject extends SchemaObjectBase {
  readonly type: "TYPE";
  /** Absent after a forward declaration. The names in it are qualified. */
  readonly shape?: TypeShape;
  /** The methods that it declares, as the specification has them. */
  readonly members: readonly RoutineSpec[];
  readonly body?: { readonly source: string; readonly members: readonly RoutineSpec[] };
}

export interface SynonymObject extends SchemaObjectBase {
  readonly type: "SYNONYM";
  /** It need not exist. */
  readonly target: { readonly schema: string; readonly name: string };
}

export type SchemaObject = LibraryObject | RoutineObject | PackageObject | TypeObject | SynonymObject;

export const SCHEMA_OBJECTS: RecordKind<SchemaObject> = { id: "object" };
