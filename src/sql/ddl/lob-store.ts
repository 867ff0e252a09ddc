/** CREATE, ALTER and DROP LOB STORE. */
import { formatName } from "../../values/identifier.js";
import type { Cursor } from "../text/cursor.js";
import type { Remark } from "../text/source.js";
import { acceptQuota, optionList, storeAs } from "./lob-storage.js";
import type { LobStoreStatement, StoreChange } from "./store-statement.js";

export function parseLobStore(cursor: Cursor): LobStoreStatement {
  const verb = cursor.expect("CREATE", "ALTER", "DROP");
  if (cursor.sees("OR REPLACE")) {
    throw cursor.unsupported("replacing a LOB store", "Write IF NOT EXISTS to keep its LOBs, or drop it first.");
  }
  cursor.expect("LOB STORE");
  const isConditional = cursor.accept(verb === "CREATE" ? "IF NOT EXISTS" : "IF EXISTS");
  const { at, schema, name } = cursor.objectName("the name of the store");
  const target = { at, name: schema === undefined ? formatName(name) : formatName(schema, name) };
  const remarks: Remark[] = [];
  let change: StoreChange;
  if (verb === "CREATE") {
    const type = cursor.accept("OF") ? cursor.expect("BLOB", "CLOB", "NCLOB") : "BLOB";
    const storage = cursor.accept("STORE AS") ? storeAs(cursor, remarks) : {};
    change = { ...target, verb: "create", type, storage: { ...storage, ...acceptQuota(cursor) } };
  } else if (verb === "ALTER" && cursor.sees("QUOTA")) {
    change = { ...target, verb: "alter", storage: { ...acceptQuota(cursor) } };
  } else if (verb === "ALTER") {
    if (!cursor.sees("(")) cursor.expect("STORE AS", "MOVE STORE AS", "MODIFY", "QUOTA", "(");
    const storage = cursor.sees("(") ? optionList(cursor, remarks) : storeAs(cursor, remarks);
    change = { ...target, verb: "alter", storage };
  } else {
    cursor.accept("PURGE");
    change = { ...target, verb: "drop" };
  }
  cursor.expectEnd();
  return { kind: "lobStore", changes: [change], remarks, isConditional };
}
