/** What the parser makes of the statements about LOB stores, in either of their two forms. */

import type { ObjectName } from "../../catalog/model/routine-spec.js";
import type { Cipher, Compression, StoreKind, StoreQuota } from "../../values/lob.js";
import type { Located, Remark } from "../text/source.js";

export interface EncryptionClause {
  readonly verb: "ENCRYPT" | "DECRYPT" | "REKEY";
  readonly cipher?: Cipher;
}

/** Only what was written. */
export interface StorageClause {
  secureFile?: boolean;
  deduplicate?: boolean;
  compression?: Compression;
  quota?: StoreQuota;
  encryption?: Located<EncryptionClause>;
}

/** What a statement does to one store. `name` is the store's, as SQL writes it. */
export type StoreChange = Located<{
  readonly name: string;
  /** The column may be no LOB, and then there is nothing to do. */
  readonly mayBeScalar?: boolean;
}> &
  (
    | {
        readonly verb: "create";
        readonly type: StoreKind;
        readonly storage: StorageClause;
        /** From MODIFY: the column was a LONG, or else it has a store already, which is altered. */
        readonly mayExist?: boolean;
      }
    | { readonly verb: "alter"; readonly storage: StorageClause }
    | { readonly verb: "drop" }
  );

interface AboutStores {
  readonly changes: readonly StoreChange[];
  readonly remarks: readonly Remark[];
  /** Whether it has IF EXISTS or IF NOT EXISTS. */
  readonly isConditional: boolean;
}

export interface LobStoreStatement extends AboutStores {
  readonly kind: "lobStore";
}

export interface TableStatement extends AboutStores {
  readonly kind: "table";
  readonly verb: "CREATE" | "ALTER" | "DROP";
  readonly table: Located<ObjectName>;
  /** For every encrypted column. */
  readonly rekey?: Located<EncryptionClause>;
}

export interface RenameStatement {
  readonly kind: "rename";
  readonly table: Located<ObjectName>;
  /** Absent when the table itself is renamed. */
  readonly column?: string;
  readonly to: Located<{ readonly name: string }>;
}

export type StoreStatement = LobStoreStatement | TableStatement;
