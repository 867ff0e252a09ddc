/** Changes that see one another but never reach the catalog. Invariant: one that throws leaves no trace. */
import { type Catalog, CatalogDraft, type RecordKey, type RecordKind } from "../catalog.js";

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
    copyChanges(this.earlier, both);
    copyChanges(this, both);
    return both.list(kind, prefix);
  }
}

export class Rehearsal implements Pick<Catalog, "change"> {
  private readonly kept: CatalogDraft;

  constructor(private readonly catalog: Catalog) {
    this.kept = catalog.draft();
  }

  async change<R>(edit: (draft: CatalogDraft) => Promise<R>): Promise<R> {
    const attempt = new Attempt(this.catalog, this.kept);
    const result = await edit(attempt);
    copyChanges(attempt, this.kept);
    return result;
  }
}
