/** DBMS_LOB, callable by name with a scope and plain values: `dbmsLob.substr(scope, [lob, 10n])`. */
import { DBMS_LOB_SIGNATURES } from "../../values/supplied/dbms-lob.js";
import { bindPackage } from "../../values/supplied/signature.js";
import type { LobScope } from "../workspace/scope.js";
import * as files from "./files.js";
import * as loading from "./loading.js";
import * as reading from "./reading.js";
import * as securefile from "./securefile.js";
import * as state from "./state.js";
import * as writing from "./writing.js";

export const dbmsLob = bindPackage<typeof DBMS_LOB_SIGNATURES, LobScope>(DBMS_LOB_SIGNATURES, {
  ...reading,
  ...writing,
  ...securefile,
  ...state,
  ...files,
  ...loading,
  // Oracle gives these two answers as 1 or 0.
  isOpen: async (scope, lob) => Number(await state.isOpen(scope, lob)),
  isTemporary: async (scope, lob) => (lob === null ? null : Number(await state.isTemporary(scope, lob))),
});
