/** Faults of scripts and call specifications: EXT-02000 to EXT-02999. */
export const scriptErrors = {};
