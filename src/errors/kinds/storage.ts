/** Faults of the storage engine: EXT-05000 to EXT-05999. */
export const storageErrors = {};
