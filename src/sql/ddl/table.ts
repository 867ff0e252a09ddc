/** Finds the LOB columns and LOB clauses in CREATE, ALTER and DROP TABLE, and passes over all the rest. */
import { Errors } from "../../errors/index.js";
import { formatName } from "../../values/identifier.js";
import type { Cursor } from "../text/cursor.js";
import { ScriptLimits } from "../text/limits.js";
import type { Located, Remark } from "../text/source.js";
import { acceptEncryption, optionList, storeAs } from "./lob-storage.js";
import type {
  EncryptionClause,
  RenameStatement,
  StorageClause,
  StoreChange,
  TableStatement,
} from "./store-statement.js";

const LOB_TYPES = ["BLOB", "CLOB", "NCLOB"] as const;
/** After ADD, MODIFY or DROP, these start something that is no column. */
const NOT_COLUMNS = ["CONSTRAINT", "PARTITION", "SUBPARTITION", "DEFAULT"];
/** What may follow the columns that are dropped: an option, or the next clause. */
const AFTER_DROP = "CASCADE INVALIDATE CHECKPOINT ONLINE FORCE DROP SET ADD MODIFY ENABLE DISABLE".split(" ");

class TableReader {
  readonly changes = new Map<string, StoreChange>();
  readonly remarks: Remark[] = [];
  rekey: Located<EncryptionClause> | undefined;

  constructor(
    private readonly cursor: Cursor,
    private readonly table: string,
  ) {}

  create(): void {
    const { cursor } = this;
    if (cursor.accept("(")) cursor.listUntilClose(() => this.column(true));
    for (cursor.skipUntil(["LOB (", "AS"]); !this.isOver(); cursor.skipUntil(["LOB (", "AS"])) {
      if (cursor.accept("AS")) cursor.accept("LOB");
      else this.lobClause(true);
    }
  }

  alter(): void {
    const { cursor } = this;
    while (!this.isOver()) {
      cursor.skipUntil(["LOB (", "ADD", "MODIFY", "DROP", "SET UNUSED", "REKEY", "PARTITION", "SUBPARTITION"]);
      if (cursor.sees("LOB")) this.lobClause(false);
      else if (cursor.sees("REKEY")) this.rekey = acceptEncryption(cursor, this.remarks);
      else if (cursor.accept("MODIFY LOB")) this.assign(this.columnNames(), optionList(cursor, this.remarks));
      else if (cursor.accept("ADD")) this.columns(true);
      else if (cursor.accept("MODIFY")) this.columns(false);
      else if (cursor.acceptAny(["DROP", "SET UNUSED"])) this.dropColumns();
      // What is said of one partition is not said of the store.
      else cursor.skipUntil([]);
    }
  }

  private isOver(): boolean {
    return this.cursor.sees(";") || this.cursor.peek().kind === "end";
  }

  private storeName(): Located<{ name: string }> {
    const { at } = this.cursor;
    return { at, name: formatName(this.table, this.cursor.name("the name of a column")) };
  }

  private columnNames(): Located<{ name: string }>[] {
    this.cursor.expect("(");
    return this.cursor.listUntilClose(() => this.storeName());
  }

  private columns(isNew: boolean): void {
    const { cursor } = this;
    if (cursor.accept("(")) cursor.listUntilClose(() => this.column(isNew));
    else if (!NOT_COLUMNS.some((word) => cursor.sees(word))) this.column(isNew, ["LOB (", "ADD", "MODIFY"]);
  }

  /** A column or a constraint. */
  private column(isNew: boolean, ends: readonly string[] = [",", ")"]): void {
    const { cursor } = this;
    const target = this.storeName();
    const type = cursor.acceptAny(LOB_TYPES);
    cursor.skipUntil([...ends, "ENCRYPT", "DECRYPT"]);
    // A changed column may be named without its type, so only the catalog can tell whether it is a LOB.
    const encryption = type !== undefined || !isNew ? acceptEncryption(cursor, this.remarks) : undefined;
    cursor.skipUntil(ends);
    if (type === undefined) {
      if (encryption === undefined) return;
      this.changes.set(target.name, { ...target, verb: "alter", storage: { encryption }, mayBeScalar: true });
    } else {
      if (this.changes.has(target.name)) {
        throw cursor.source.error(target.at, Errors.nameInUse, `${target.name} is declared twice`, "Rename one.");
      }
      const storage = encryption ? { encryption } : {};
      this.changes.set(target.name, { ...target, verb: "create", type, storage, ...(!isNew && { mayExist: true }) });
    }
  }

  private dropColumns(): void {
    const { cursor } = this;
    const targets = cursor.accept("COLUMN") ? [this.storeName()] : cursor.sees("(") ? this.columnNames() : [];
    // A statement that Oracle would refuse must destroy nothing.
    if (targets.length > 0 && !this.isOver() && !AFTER_DROP.some((word) => cursor.sees(word)))
      cursor.expectEnd(["CASCADE CONSTRAINTS"]);
    for (const target of targets) this.changes.set(target.name, { ...target, verb: "drop", mayBeScalar: true });
  }

  private lobClause(mustBeNew: boolean): void {
    const { cursor } = this;
    cursor.expect("LOB");
    const targets = this.columnNames();
    const stranger = targets.find(({ name }) => mustBeNew && !this.changes.has(name));
    if (stranger !== undefined) {
      const reason = `${stranger.name} is not a BLOB, CLOB or NCLOB column of this table`;
      throw cursor.source.error(stranger.at, Errors.badName, reason, "Check its spelling.");
    }
    cursor.expect("STORE AS");
    this.assign(targets, storeAs(cursor, this.remarks, targets.length));
  }

  private assign(targets: readonly Located<{ name: string }>[], storage: StorageClause): void {
    for (const target of targets) {
      const earlier = this.changes.get(target.name);
      const isFirst = earlier === undefined || earlier.verb === "drop";
      this.changes.set(
        target.name,
        isFirst ? { ...target, verb: "alter", storage } : { ...earlier, storage: { ...earlier.storage, ...storage } },
      );
    }
  }
}

function renameTo(cursor: Cursor, table: RenameStatement["table"], column?: string): RenameStatement {
  cursor.expect("TO");
  const to = { at: cursor.at, name: cursor.name("the new name, without a schema") };
  cursor.expectEnd();
  return { kind: "rename", table, column, to };
}

/** `RENAME old TO new`. */
export function parseRename(cursor: Cursor): RenameStatement {
  cursor.expect("RENAME");
  return renameTo(cursor, cursor.objectName("the name of the table"));
}

/** Undefined if the statement can have nothing to do with a store. */
export function parseTable(cursor: Cursor): TableStatement | RenameStatement | undefined {
  const verb = cursor.expect("CREATE", "ALTER", "DROP");
  // The rows of a temporary table are not meant to last.
  if (!cursor.accept("TABLE")) return undefined;
  const isConditional = cursor.accept(verb === "CREATE" ? "IF NOT EXISTS" : "IF EXISTS");
  const table = cursor.objectName("the name of the table");
  if (verb === "ALTER" && cursor.accept("RENAME")) {
    if (cursor.accept("COLUMN")) return renameTo(cursor, table, cursor.name("the name of a column"));
    return cursor.acceptAny(["CONSTRAINT", "PARTITION", "SUBPARTITION", "LOB"]) ? undefined : renameTo(cursor, table);
  }
  const reader = new TableReader(cursor, table.name);
  if (verb === "CREATE") reader.create();
  else if (verb === "ALTER") reader.alter();
  else {
    while (cursor.acceptAny(["CASCADE CONSTRAINTS", "CASCADE CONSTRAINT", "PURGE"]));
    cursor.expectEnd(["CASCADE CONSTRAINTS", "PURGE"]);
  }
  const { changes, remarks, rekey } = reader;
  if (changes.size > ScriptLimits.columns)
    throw cursor.tooMany(ScriptLimits.columns, "LOB columns", "Use fewer.", table.at);
  if (verb !== "DROP" && changes.size === 0 && rekey === undefined) return undefined;
  if (verb === "CREATE") {
    remarks.unshift({
      at: table.at,
      text: "only the LOB columns are kept, as stores; the rest of the table is ignored",
    });
  }
  return { kind: "table", verb, table, changes: [...changes.values()], remarks, rekey, isConditional };
}
