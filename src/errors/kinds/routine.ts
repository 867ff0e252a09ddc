/** Faults of calls and agents: EXT-01000 to EXT-01999. */
export const routineErrors = {};
