import { kind } from "../kind.js";

/** Faults of calls and agents: EXT-01000 to EXT-01999. */
export const routineErrors = {
  wrongArguments: kind("PLS-00306", "INVALID_ARGUMENT", "Wrong number or types of arguments in a call"),
  ambiguousCall: kind("PLS-00307", "INVALID_ARGUMENT", "More than one overload fits the arguments"),
  nullNotAllowed: kind("ORA-01405", "INVALID_ARGUMENT", "A NULL has no INDICATOR to go in, or meets a Java primitive"),
  invalidRoutine: kind("ORA-06575", "FAILED_PRECONDITION", "The routine is invalid: what it depends on was dropped"),
  libraryNotLoaded: kind("ORA-06520", "FAILED_PRECONDITION", "The library's file cannot be loaded"),
  symbolNotFound: kind("ORA-06521", "FAILED_PRECONDITION", "The library has no such function"),
  badLength: kind("ORA-06525", "FAILED_PRECONDITION", "The routine left a LENGTH that cannot be right"),
  ociUnsupported: kind("EXT-01100", "UNIMPLEMENTED", "The routine used a part of OCI that extgate lacks"),
  agentNotStarted: kind("ORA-28575", "UNAVAILABLE", "No agent could be started"),
  agentLost: kind("ORA-28576", "ABORTED", "The agent was lost during the call: it crashed or exited"),
  typeCannotCross: kind("ORA-28577", "UNIMPLEMENTED", "A parameter has a type that cannot be sent to an agent"),
  libraryNotAllowed: kind("ORA-28595", "PERMISSION_DENIED", "The library's path is not among those allowed"),
  callTimedOut: kind("EXT-01001", "DEADLINE_EXCEEDED", "The routine ran out of time, and its agent was ended"),
  agentOutOfMemory: kind("EXT-01002", "RESOURCE_EXHAUSTED", "The routine passed the agent's memory limit"),
  bufferOverrun: kind("EXT-01003", "FAILED_PRECONDITION", "The routine wrote past the end of an argument's buffer"),
};
