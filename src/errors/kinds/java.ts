/** Faults of Java code: EXT-03000 to EXT-03999. */
export const javaErrors = {};
