/** Changes that see one another but never reach the catalog. Invariant: one that throws leaves no trace. */

import { type Catalog, CatalogDraft, type RecordKey, type RecordKind } from "../catalog/catalog.js";
import { Errors, ExtgateError } from "../errors/index.js";
import { ScriptLimits } from "../sql/text/limits.js";

function copyChanges(from: CatalogDraft, to: CatalogDraft): void {
  for (const [id, record] of from.changes) to.changes.set(id, record);
}

/** A draft on top of another. */
class Attempt extends CatalogDraft {
  constructor(
    private readonly catalog: Catalog,
    private readonly earlier: CatalogDraft,
  ) {
    super(earlier, catalog.metadata);
  }

  override list<T>(kind: RecordKind<T>, prefix?: RecordKey): AsyncIterable<T> {
    const both = this.catalog.draft();
    both.pause = this.pause;
    copyChanges(this.earlier, both);
    copyChanges(this, both);
    return both.list(kind, prefix);
  }
}

export class DryRunCatalog implements Pick<Catalog, "change"> {
  private readonly kept: CatalogDraft;
  /** Of each record that is kept, by its encoded key. */
  private readonly sizes = new Map<string, number>();
  private size = 0;

  constructor(private readonly catalog: Catalog) {
    this.kept = catalog.draft();
  }

  async change<R>(edit: (draft: CatalogDraft) => Promise<R>): Promise<R> {
    const attempt = new Attempt(this.catalog, this.kept);
    const result = await edit(attempt);
    this.keep(attempt);
    return result;
  }

  /** Records are copied as the catalog would store them. They would otherwise keep their scripts' text in memory. */
  private keep({ changes }: CatalogDraft): void {
    const stored = Array.from(changes, ([id, record]) => ({ id, json: JSON.stringify([id, record ?? null]) }));
    const size = stored.reduce((sum, { id, json }) => sum + json.length - (this.sizes.get(id) ?? 0), this.size);
    if (size > ScriptLimits.dryRunBytes) {
      const reason = `the dry run has more than ${ScriptLimits.dryRunBytes} bytes of definitions`;
      throw new ExtgateError(Errors.limitExceeded, reason, { remedy: "Check the script in several runs." });
    }
    this.size = size;
    for (const { json } of stored) {
      const [id, record] = JSON.parse(json) as [string, unknown];
      this.kept.changes.set(id, record ?? undefined);
      this.sizes.set(id, json.length);
    }
  }
}
