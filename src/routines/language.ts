/** A routine, and what the call path asks of the language that it is written in. src/languages has the answers. */

import type { Program, Runtime } from "../agents/runtime.js";
import type { RoutineSpec } from "../catalog/model/routine-spec.js";
import type { ExtgateError } from "../errors/index.js";
import type { SqlType } from "../values/types/sql-type.js";
import type { TypeDefinitions } from "../values/types/type-definition.js";

/** A published routine; one overload of it, if it has several. */
export interface Routine {
  readonly schema: string;
  /** The package or type that declares it. */
  readonly parent?: string;
  /** As errors show it. */
  readonly name: string;
  /** The names of its types are qualified. */
  readonly spec: RoutineSpec;
  /** The types that its heading leads to, with their subtypes and supertypes. Absent if all are built in. */
  readonly types?: TypeDefinitions;
  /** Why it cannot be called: a type that it needs is missing. */
  readonly invalid?: ExtgateError;
  /** Of a member method: the type through which it was named, which may be a subtype or supertype of its own. */
  readonly selfType?: string;
  /** What runs in its place, by the own type of SELF. */
  readonly overrides?: ReadonlyMap<string, Routine>;
}

/** The most bytes of text or RAW that a call takes back, for each parameter in order and then for the result. */
export type Capacities = readonly number[];

export interface Compiled {
  readonly program: Program;
  /** The named agent that the routine runs in, if not the default one. */
  readonly agent?: string;
  /** The index of the parameter whose argument names the agent instead, unless it is NULL. */
  readonly agentParameter?: number;
}

/** What a language does for the call path. Its answers are kept until the catalog changes; its errors are not. */
export interface Language {
  /** Starts its agents. Absent for USING, whose routines run only as the methods of their type. */
  readonly runtime?: Runtime;
  /** Whether a spare agent starts with the daemon. Otherwise the first one starts after the first call. */
  readonly startsWithDaemon?: boolean;
  /** Whether objects and collections can carry LOBs to its agents and back. */
  readonly nestsLobs?: boolean;
  compile(routine: Routine, capacities: Capacities): Promise<Compiled>;
  /** Whether the agent can only send values that an output of `type` takes, so that the daemon never refuses one. */
  alwaysFits(type: SqlType): boolean;
  /** What the routine's code must look like, and where it is looked for. */
  describe(routine: Routine): Promise<{ readonly prototype: string; readonly location: string }>;
}

export type Languages = Readonly<Partial<Record<RoutineSpec["body"]["language"], Language>>>;
