import { kind } from "../kind.js";

/** Faults of Java code: EXT-03000 to EXT-03999. */
export const javaErrors = {
  noJdk: kind("EXT-03001", "FAILED_PRECONDITION", "No usable JDK is installed"),
  badArchive: kind("EXT-03002", "INVALID_ARGUMENT", "A jar or zip file cannot be read"),
  javaObjectDamaged: kind("EXT-03003", "DATA_LOSS", "A stored Java class, source or resource is damaged"),
  inconsistentTypes: kind("ORA-00932", "FAILED_PRECONDITION", "A SQL type and a Java type do not go together"),
  javaExit: kind("ORA-29515", "ABORTED", "Java code called System.exit"),
  noJavaMethod: kind("ORA-29531", "NOT_FOUND", "The class has no public static method that matches the NAME string"),
  javaException: kind("ORA-29532", "UNKNOWN", "Java code threw an exception; the details hold its stack"),
  badJavaSource: kind("ORA-29536", "INVALID_ARGUMENT", "A Java source does not compile"),
  derivedJavaClass: kind(
    "ORA-29537",
    "FAILED_PRECONDITION",
    "A class that was compiled from a source goes only with that source",
  ),
  noJavaClass: kind("ORA-29540", "NOT_FOUND", "The Java class is not loaded"),
  unresolvedJavaClass: kind(
    "ORA-29541",
    "FAILED_PRECONDITION",
    "A Java class needs another that is not loaded, or its source does not compile",
  ),
  badJavaClass: kind("ORA-29545", "INVALID_ARGUMENT", "A class file is malformed, or too new for the JDK"),
  javaClassChanged: kind("ORA-29549", "ABORTED", "Classes were reloaded during a call that was using them"),
  javaOutOfMemory: kind("ORA-29554", "RESOURCE_EXHAUSTED", "Java code ran out of memory"),
  badJavaSignature: kind("PLS-00311", "INVALID_ARGUMENT", "A Java NAME string is malformed"),
};
