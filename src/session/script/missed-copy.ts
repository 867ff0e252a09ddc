/**
 * Remembers that a statement which may have copied LOBs did not run, so that no later one drops the originals.
 * Invariant: once set, it stays for the rest of the script and of the session that the script runs in.
 */

import type { Pause } from "../../base/steps.js";
import type { CatalogReader } from "../../catalog/catalog.js";
import { whyNotCallable } from "../../catalog/model/routine-spec.js";
import { findNamed, overloadsOf } from "../../catalog/names.js";
import { ADMIN } from "../../catalog/users.js";
import type { SourcePosition } from "../../errors/index.js";
import type { Call } from "../../sql/expressions/tree.js";
import { mayHaveCopied } from "../../sql/sqlplus/copies.js";
import type { ScriptStatement } from "../../sql/sqlplus/substitution.js";
import { parseName } from "../../values/identifier.js";
import type { ServerSession } from "../session.js";
import { isBuiltIn } from "./built-ins.js";

const ofSessions = new WeakMap<ServerSession, MissedCopy>();

export class MissedCopy {
  /** Of the first such statement. */
  position: SourcePosition | undefined;
  private afterTrigger = false;

  /** A dry run sees what its session has missed, and adds nothing to that. */
  static of(session: ServerSession | undefined, dryRun: boolean): MissedCopy {
    if (session === undefined) return new MissedCopy();
    const kept = ofSessions.get(session) ?? new MissedCopy();
    ofSessions.set(session, kept);
    return dryRun ? Object.assign(new MissedCopy(), kept) : kept;
  }

  consider(piece: ScriptStatement, outcome: "skipped" | "failed"): void {
    if (this.position !== undefined) return;
    const { source, span } = piece;
    const circumstances = { hasFailed: outcome === "failed", afterTrigger: this.afterTrigger };
    if (mayHaveCopied(piece, circumstances)) this.position = source.position(span.at);
    this.afterTrigger ||= span.action === "CREATE TRIGGER";
  }
}

/** For a dry run, whose routines the planner does not know: whether the real run would make all of these calls. */
export async function wouldRun(
  catalog: CatalogReader,
  schema: string,
  calls: readonly Call[],
  pause: Pause,
): Promise<boolean> {
  for (const call of new Map(calls.filter((each) => !isBuiltIn(each)).map((each) => [each.name, each])).values()) {
    await pause();
    const parts = parseName(call.name);
    const named = (await findNamed(catalog, schema, parts)) ?? (await findNamed(catalog, ADMIN, parts));
    if (named === undefined) return false;
    if (named.object.type === "TYPE" && named.member === undefined) continue;
    if (!overloadsOf(named).some(({ spec }) => whyNotCallable(spec) === undefined)) return false;
  }
  return true;
}
