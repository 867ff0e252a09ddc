export * from "./error.js";
export * from "./kind.js";
export * from "./signal.js";
export * from "./table.js";
