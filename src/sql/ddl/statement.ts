/** What the parser makes of a statement. Everything that can be checked without the catalog has been. */

import type { Steps } from "../../base/steps.js";
import type { Declarations } from "../../catalog/model/declarations.js";
import type { ObjectName, RoutineSpec } from "../../catalog/model/routine-spec.js";
import type { TypeShape } from "../../catalog/model/type-spec.js";
import type { Scope } from "../expressions/scope.js";
import type { Located, Remark } from "../text/source.js";
import type { TypeUse } from "./formals.js";

/** What CREATE does when the object exists. */
export type IfExists = "fail" | "replace" | "keep";

interface Create {
  readonly name: Located<ObjectName>;
  readonly ifExists: IfExists;
}

export interface CreateLibrary extends Create {
  readonly path: string;
  readonly directory?: Located<ObjectName>;
  readonly agent?: string;
}

export interface CreateDirectory extends Create {
  readonly path: string;
  readonly pathAt: number;
}

/** A FLOAT or REAL parameter whose C type depends on its library's setting. */
export type FloatByValue = Located<{ readonly label: string }>;

export interface ParsedRoutine {
  readonly spec: RoutineSpec;
  /** The LIBRARY clause of a C routine. */
  readonly library?: Located<ObjectName>;
  /** The type in a USING clause. */
  readonly implementation?: Located<ObjectName>;
  readonly floats?: readonly FloatByValue[];
  /** The types in its heading that are not built in. */
  readonly namedTypes?: readonly TypeUse[];
  /** The dotted names in a PL/SQL routine's statements. */
  readonly mentions?: readonly (readonly string[])[];
  readonly remarks: readonly Remark[];
}

export interface CreateRoutine extends Create, ParsedRoutine {
  readonly kind: "createRoutine";
}

/** Text that can be read only once the packages that it may refer to have been looked up. */
export interface Deferred<T> {
  /** Every name that stands before a dot, found on demand. An empty one only gives other work a chance to run. */
  readonly qualifiers: Iterable<readonly string[]>;
  read(scope: Scope): Steps<T>;
}

/** A routine with a dotted name in its heading, or a long one, which is read only for a user who may create it. */
export interface CreateDependentRoutine extends Create, Deferred<ParsedRoutine> {
  readonly kind: "createDependentRoutine";
}

export type ParsedMember = Located<ParsedRoutine>;

export interface PackageContents {
  readonly members: readonly ParsedMember[];
  readonly declarations: Declarations;
  readonly remarks: readonly Remark[];
}

export interface CreatePackage extends Create, Deferred<PackageContents> {
  readonly type: "PACKAGE" | "PACKAGE BODY";
}

export interface TypeContents {
  /** Absent in a forward declaration and in a body. */
  readonly shape?: TypeShape;
  readonly force: boolean;
  readonly authid?: RoutineSpec["authid"];
  readonly methods: readonly ParsedMember[];
  /** Where the shape first names each type. */
  readonly places: ReadonlyMap<string, number>;
  readonly remarks: readonly Remark[];
}

export interface CreateType extends Create, Deferred<TypeContents> {
  readonly type: "TYPE" | "TYPE BODY";
}

/** ALTER TYPE ... COMPILE, which changes nothing. */
export interface CompileType {
  readonly name: Located<ObjectName>;
}

/** A public synonym's name has the schema PUBLIC. */
export interface CreateSynonym extends Create {
  readonly target: Located<ObjectName>;
}

export interface AlterLibrary {
  readonly name: Located<ObjectName>;
  /** Absent for COMPILE, which changes nothing. */
  readonly isoFloat?: boolean;
}

export interface Drop {
  readonly type:
    | "LIBRARY"
    | "DIRECTORY"
    | "FUNCTION"
    | "PROCEDURE"
    | "PACKAGE"
    | "PACKAGE BODY"
    | "SYNONYM"
    | CreateType["type"];
  readonly name: Located<ObjectName>;
  readonly mayBeMissing: boolean;
  readonly force?: boolean;
}
