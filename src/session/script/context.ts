/** What a statement of a script is run with. */

import type { Pause } from "../../base/steps.js";
import type { AllowList } from "../../catalog/allow-list.js";
import type { Catalog } from "../../catalog/catalog.js";
import type { Wallet } from "../../catalog/wallet.js";
import type { SourcePosition } from "../../errors/index.js";
import type { Rewrites } from "../../lob/rewrites/rewrites.js";
import type { ScriptSettings } from "../../sql/sqlplus/script-settings.js";
import type { ScriptStatement } from "../../sql/sqlplus/substitution.js";
import type { Remark } from "../../sql/text/source.js";
import type { Notice } from "../../wire/sql.js";
import type { Requester } from "../sessions.js";
import type { CallHost, Effect, ScriptCalls } from "./calls.js";
import type { JavaHost } from "./java.js";

/** The parts of the daemon that statements act on. */
export interface ScriptHost extends CallHost, JavaHost {
  readonly catalog: Catalog;
  readonly allowedDirectories: AllowList;
  readonly wallet: Wallet;
  readonly rewrites: Rewrites;
  readonly limits: { readonly scriptMiB: number };
}

export interface StatementContext extends ScriptStatement {
  readonly host: ScriptHost;
  readonly requester: Requester;
  readonly dryRun: boolean;
  /** The catalog, or the changes of a dry run. */
  readonly target: Pick<Catalog, "change">;
  /** The daemon's, or a dry run's copy. */
  readonly wallet: Wallet;
  readonly settings: ScriptSettings;
  readonly calls: ScriptCalls;
  /** Where an earlier statement stands that may have copied LOBs, and did not run. */
  readonly missedCopy: SourcePosition | undefined;
  readonly pause: Pause;
}

export type RunStatement<Statement> = (context: StatementContext, statement: Statement) => Promise<Effect> | Effect;

export function noticesOf({ source }: ScriptStatement, remarks: readonly Remark[] = []): Notice[] {
  return remarks.map(({ text, at }) => ({ text, position: source.position(at) }));
}
