import path from "node:path";
import { defineConfig } from "vitest/config";
import everyday from "../../vitest.config.js";

const common = { ...everyday.test, root: path.join(import.meta.dirname, "../.."), exclude: [] };

export default defineConfig({
  test: {
    projects: [
      {
        test: {
          ...common,
          name: "shared form",
          include: [
            "test/lob/{cases,model,transactions}.test.ts",
            "test/storage/editing/model.test.ts",
            "test/storage/collect/shared.test.ts",
          ],
          env: { EXTGATE_TEST_FORM: "shared" },
          sequence: { groupOrder: 1 },
        },
      },
      {
        // Afterwards and one file at a time, since some of these restart the servers.
        test: {
          ...common,
          name: "servers",
          include: ["test/scale/**/*.test.ts"],
          maxWorkers: 1,
          sequence: { groupOrder: 2 },
        },
      },
    ],
  },
});
