import { kind } from "../kind.js";

/** Faults about users, roles and their rights. */
export const accessErrors = {
  noPrivilege: kind("ORA-01031", "PERMISSION_DENIED", "The user lacks a privilege; the remedy names the GRANT"),
  badPrivilege: kind("ORA-00990", "INVALID_ARGUMENT", "The privilege does not apply to that kind of object"),
  noSuchUser: kind("ORA-01918", "NOT_FOUND", "The user does not exist"),
  granteeExists: kind("ORA-01920", "ALREADY_EXISTS", "A user or role already has the name"),
  userHasObjects: kind("ORA-01922", "FAILED_PRECONDITION", "The user owns objects, and CASCADE was not given"),
  circularRole: kind("ORA-01934", "INVALID_ARGUMENT", "A role would be granted to itself"),
  builtInGrantee: kind("ORA-28050", "FAILED_PRECONDITION", "The admin and the predefined roles cannot be changed so"),
};
