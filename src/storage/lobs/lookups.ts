/**
 * Turns committed rows into held values.
 * Invariant: from the reading of a row until its tree is held, the lookup is among `running`, which a collection waits for.
 */
import { SlotTable } from "../../base/slot-table.js";
import type { Editor } from "../editing/editor.js";
import type { Metadata } from "../metadata/port.js";
import type { CommittedInfo, Lob } from "../types.js";
import type { Inline } from "../values/content.js";
import { HeldValue, type ValueHost } from "../values/value.js";
import type { RecentRows } from "./recent-rows.js";
import { decryptInline, inlineOf } from "./row.js";
import { describeRow, type Found, findLob, rowKey } from "./table.js";

export interface LookupHost extends ValueHost {
  readonly metadata: Metadata;
  readonly editor: Editor;
}

export class Lookups {
  readonly running = new SlotTable<Promise<unknown>>();

  /** Daemons that share their metadata have no `recent` rows. */
  constructor(
    private readonly host: LookupHost,
    private readonly recent: RecentRows | undefined,
  ) {}

  get(store: string, key: string): Lob | Promise<Lob | undefined> {
    const known = this.recent?.known(store, key);
    const lookup = known ? this.hold(store, known) : this.find(store, key).then((one) => one && this.hold(store, one));
    if (!(lookup instanceof Promise)) return lookup;
    const place = this.running.enter(lookup);
    return lookup.finally(() => this.running.leave(place));
  }

  async stat(store: string, key: string): Promise<CommittedInfo | undefined> {
    return (this.recent?.known(store, key) ?? (await this.find(store, key)))?.info;
  }

  private find(store: string, key: string): Promise<Found | undefined> {
    return this.recent?.find(store, key) ?? findLob(this.host.metadata, store, key);
  }

  private hold(store: string, found: Found): Lob | Promise<Lob> {
    const { keys } = this.host;
    const { keyId } = found.row.options;
    const inline = inlineOf(found.row);
    if (keyId !== undefined) keys.checkOpen();
    if (keyId === undefined || inline === undefined) return this.lobOf(store, found, inline);
    const { key } = found.info;
    return keys
      .key(keyId)
      .then((storeKey) =>
        this.lobOf(store, found, decryptInline(storeKey, rowKey(store, key), inline, describeRow(key))),
      );
  }

  /** `inline` is the row's own bytes, in plain. */
  private lobOf(store: string, { row: { options, content }, info }: Found, inline: Inline | undefined): Lob {
    const { host } = this;
    if (content.kind === "inline") return { info, value: new HeldValue(host, store, options, inline as Inline) };
    const tree = new HeldValue(host, store, options, content);
    return { info, value: inline === undefined ? tree : host.editor.withTail(tree, inline) };
  }
}
