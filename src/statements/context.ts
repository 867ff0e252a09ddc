/** What a statement is applied with, and what applying it gives. */

import type { AllowList } from "../catalog/allow-list.js";
import type { CatalogDraft } from "../catalog/catalog.js";
import type { Rights } from "../catalog/rights.js";
import type { StoreObject } from "../catalog/stores.js";
import type { Wallet } from "../catalog/wallet.js";
import type { SourcePosition } from "../errors/index.js";
import type { Remark, Source } from "../sql/text/source.js";

export interface ApplyContext {
  readonly draft: CatalogDraft;
  /** Where names without a schema belong. */
  readonly schema: string;
  readonly rights: Rights;
  readonly allowedDirectories: AllowList;
  readonly wallet: Wallet;
  /** Whether a transaction has locked a LOB of the store. */
  hasLocks(store: StoreObject): Promise<boolean>;
  /** Commits what the script's calls have written. */
  commitCalls(): Promise<void>;
  /** Where an earlier statement stands that may have copied LOBs, and did not run. */
  readonly missedCopy?: SourcePosition;
  readonly source: Source;
  /** The statement's own text, without its terminator. */
  readonly text: string;
}

export interface Applied {
  /** Such as PACKAGE BODY or LOB STORES. */
  readonly type: string;
  /** In full, as SQL writes it. */
  readonly name: string;
  readonly effect: "created" | "replaced" | "altered" | "dropped" | "renamed" | "already exists" | "does not exist";
  /** What follows the effect in the message. */
  readonly detail?: string;
  /** Set when the statement gave nothing that can run, such as a PL/SQL routine. It completes "skipped, because". */
  readonly skippedBecause?: string;
  readonly remarks?: readonly Remark[];
  /** The stores whose LOBs may now be due for a rewrite. */
  readonly alteredStores?: readonly string[];
}

/** Invariant: nothing outside the draft changes, so a statement can be tried again or run dry. */
export type Apply<Statement, Result = Applied> = (context: ApplyContext, statement: Statement) => Promise<Result>;
