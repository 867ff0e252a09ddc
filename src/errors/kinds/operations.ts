import { kind } from "../kind.js";

/** Faults of listing, killing and exporting. */
export const operationsErrors = {
  sessionKilled: kind("ORA-00028", "FAILED_PRECONDITION", "The session was killed"),
  noSessionNumber: kind("ORA-00030", "NOT_FOUND", "No session that the caller may end has that number"),
  catalogChanged: kind("ORA-08177", "ABORTED", "The catalog kept changing while it was exported"),
};
