import { kind } from "../kind.js";

const INVALID = "INVALID_ARGUMENT";

/** Faults of SQL*Plus commands, and of the calls in a script: EXT-02500 to EXT-02599. */
export const sqlPlusErrors = {
  badCommand: kind("EXT-02500", INVALID, "A SQL*Plus command is malformed"),
  undefinedVariable: kind("EXT-02501", INVALID, "A substitution variable has no value"),
  includeCycle: kind("EXT-02502", INVALID, "A script includes itself"),
  undeclaredBind: kind("ORA-01008", INVALID, "A bind variable was never declared"),
  notAProcedure: kind("PLS-00221", INVALID, "A function is called as if it were a procedure"),
  notAFunction: kind("PLS-00222", INVALID, "A procedure is called for a value"),
  notAssignable: kind("PLS-00363", INVALID, "An OUT or IN OUT argument is not a variable"),
};
