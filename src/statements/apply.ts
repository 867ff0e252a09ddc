/**
 * Applies a parsed statement to a draft of the catalog.
 * The user's rights are checked around it, in authorize.ts.
 * Invariant: nothing outside the draft changes, so a statement can be tried again or run dry.
 */

import type { Statement } from "../sql/ddl/statement.js";
import type { Applied, ApplyContext } from "./context.js";
import {
  alterLibrary,
  compileType,
  createDirectory,
  createLibrary,
  createPackage,
  createRoutine,
  createSynonym,
  createType,
} from "./create.js";
import { drop } from "./drop.js";
import { applyRename } from "./rename.js";
import { applyStoreStatement } from "./stores.js";

export function applyStatement(context: ApplyContext, statement: Statement): Promise<Applied> {
  switch (statement.kind) {
    case "createLibrary":
      return createLibrary(context, statement);
    case "createDirectory":
      return createDirectory(context, statement);
    case "createRoutine":
    case "createDependentRoutine":
      return createRoutine(context, statement);
    case "createPackage":
      return createPackage(context, statement);
    case "createType":
      return createType(context, statement);
    case "compileType":
      return compileType(context, statement);
    case "createSynonym":
      return createSynonym(context, statement);
    case "alterLibrary":
      return alterLibrary(context, statement);
    case "lobStore":
    case "table":
      return applyStoreStatement(context, statement);
    case "rename":
      return applyRename(context, statement);
    case "drop":
      return drop(context, statement);
  }
}
