/** What the parser makes of a statement. Everything that can be checked without the catalog has been. */
import type { ObjectName, RoutineSpec } from "./routine-spec.js";
import type { Located } from "./source.js";

/** Something the user should know about a statement that is not wrong. */
export type Remark = Located<{ readonly text: string }>;

/** What CREATE does when the object exists. */
export type IfExists = "fail" | "replace" | "keep";

interface Create {
  readonly name: Located<ObjectName>;
  readonly ifExists: IfExists;
}

export interface CreateLibrary extends Create {
  readonly kind: "createLibrary";
  readonly path: string;
  readonly directory?: Located<ObjectName>;
  readonly agent?: string;
}

export interface CreateDirectory extends Create {
  readonly kind: "createDirectory";
  readonly path: string;
  readonly pathAt: number;
}

export interface CreateRoutine extends Create {
  readonly kind: "createRoutine";
  readonly spec: RoutineSpec;
  /** The LIBRARY clause of a C routine. */
  readonly library?: Located<ObjectName>;
  readonly remarks: readonly Remark[];
}

export interface Drop {
  readonly kind: "drop";
  readonly type: "LIBRARY" | "DIRECTORY" | "FUNCTION" | "PROCEDURE";
  readonly name: Located<ObjectName>;
  readonly mayBeMissing: boolean;
}

export type Statement = CreateLibrary | CreateDirectory | CreateRoutine | Drop;
