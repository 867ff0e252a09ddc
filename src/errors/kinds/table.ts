import { kind } from "../kind.js";

/** Faults of table functions and aggregates. */
export const tableErrors = {
  notATableFunction: kind("ORA-22905", "INVALID_ARGUMENT", "The routine does not return a collection of rows"),
  pipelinedInCall: kind("PLS-00653", "INVALID_ARGUMENT", "A pipelined function or aggregate is called for one value"),
  badTableClause: kind("EXT-01300", "INVALID_ARGUMENT", "A PIPELINED, AGGREGATE or PARTITION clause does not fit"),
  odciFailed: kind("EXT-01301", "ABORTED", "An ODCITable or ODCIAggregate method returned a failure"),
  badImplementation: kind("ORA-29925", "FAILED_PRECONDITION", "The type in a USING clause cannot serve the function"),
  cursorMismatch: kind("ORA-06504", "INVALID_ARGUMENT", "The rows do not have the columns that the cursor needs"),
  cursorNotOpen: kind("ORA-01001", "FAILED_PRECONDITION", "A routine used a cursor that is not open"),
};
