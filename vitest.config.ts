import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    // These need servers: see `make test-scale`.
    exclude: ["test/scale/**"],
    tags: [{ name: "slow", description: "Left out of `make test`; `make test-slow` runs it" }],
    // Time limits only catch hangs; no test asserts on speed.
    testTimeout: 120_000,
    hookTimeout: 120_000,
    expect: { poll: { timeout: 60_000 } },
    maxWorkers: 3,
    // No test mocks a module, so each worker loads the source once.
    isolate: false,
    unstubEnvs: true,
  },
});
