export * from "./error.js";
export * from "./kind.js";
export * from "./table.js";
