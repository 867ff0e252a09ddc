// `make test-scale` runs some of the everyday tests again with PostgreSQL and S3 in place of the data directory's files.
export const IS_SHARED_FORM = process.env.EXTGATE_TEST_FORM === "shared";

/** The variables that give a daemon the data set which stands for `directory`. */
export async function formVariables(directory: string): Promise<Record<string, string>> {
  if (!IS_SHARED_FORM) return {};
  const { metadata, packs, env } = await (await import("../scale/shared-form.js")).dataSetFor(directory);
  // Whatever a killed daemon held is released after a lease.
  return { ...env, EXTGATE_METADATA: metadata, EXTGATE_PACKS: packs, EXTGATE_LEASE_SECONDS: "4" };
}
