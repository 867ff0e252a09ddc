import { defineConfig } from "vitest/config";
import everyday from "../../vitest.config.js";

export default defineConfig({
  test: {
    ...everyday.test,
    include: ["test/scale/**/*.test.ts"],
    exclude: [],
    // Some tests restart the servers.
    fileParallelism: false,
    maxWorkers: 1,
  },
});
