/** Faults of LOBs, stores and BFILEs: EXT-04000 to EXT-04999. */
export const lobErrors = {};
