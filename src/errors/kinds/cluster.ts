import { kind } from "../kind.js";

/** Faults among daemons that share a data set: EXT-05700 to EXT-05799. */
export const clusterErrors = {
  outOfTouch: kind("EXT-05700", "UNAVAILABLE", "The daemon cannot confirm that its catalog is current"),
  wrongDaemon: kind("EXT-05701", "FAILED_PRECONDITION", "The session or upload lives on another daemon"),
  lockLost: kind("EXT-05702", "ABORTED", "A daemon was silent past its lease, and a transaction lost its locks"),
};
