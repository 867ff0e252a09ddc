/** What the daemon gives each language. */

import type { AgentPool } from "../agents/pool.js";
import type { AllowList } from "../catalog/allow-list.js";
import type { Catalog } from "../catalog/catalog.js";
import type { JavaSettings } from "./java/runtime.js";

/** The daemon's settings that any language reads. */
export type LanguageSettings = JavaSettings;

export interface LanguageHost {
  readonly catalog: Catalog;
  /** For a language's own work, such as compiling. */
  readonly pool: AgentPool;
  readonly settings: LanguageSettings;
  /** The files that agents may load. */
  readonly libraries: AllowList;
  /** Every variable of an agent's environment. */
  readonly environment: Readonly<Record<string, string>>;
}
