import { kind } from "../kind.js";

/** Faults of open BFILEs, loading, character sets and uploads: EXT-04600 to EXT-04699. */
export const transferErrors = {
  directoryChanged: kind("ORA-22287", "FAILED_PRECONDITION", "The DIRECTORY changed after the BFILE was opened"),
  tooManyOpenFiles: kind("ORA-22290", "RESOURCE_EXHAUSTED", "The session has as many BFILEs open as it may"),
  sourceTooShort: kind("ORA-22993", "OUT_OF_RANGE", "The amount is more than the source holds"),
  sourceOffsetPastEnd: kind("ORA-22994", "OUT_OF_RANGE", "The source offset is past the end of the source"),
  unsupportedCharset: kind("ORA-01482", "INVALID_ARGUMENT", "The character set is unknown or not supported"),
  inconvertibleCharacter: kind("EXT-04600", "FAILED_PRECONDITION", "The character set lacks a character of the text"),
  noSuchUpload: kind("EXT-04601", "NOT_FOUND", "The upload has expired, was cancelled, or never existed"),
  uploadGap: kind("EXT-04602", "OUT_OF_RANGE", "An upload's offset does not fit the bytes that have arrived"),
  tooManyUploads: kind("EXT-04603", "RESOURCE_EXHAUSTED", "Too many uploads are unfinished"),
  fileChanged: kind("EXT-04604", "ABORTED", "A file changed while it was being stored"),
};
