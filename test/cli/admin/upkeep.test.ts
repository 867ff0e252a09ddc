import { expect, test } from "vitest";
import { flipBit, packFiles } from "../../storage/collect/support.js";
import { MIB, noise } from "../../storage/fixture.js";
import { sharedDaemon } from "../../support/daemon.js";

const daemon = sharedDaemon({ config: { collectSeconds: 0 } });

test("check names the damaged LOBs and fails until they are healed; space and shrink agree", async () => {
  const { lobs } = daemon.client;
  for (const name of ["files/a", "files/b\n"]) await lobs.put(name, noise(MIB));
  flipBit(packFiles(daemon.data)[0], 5000);
  expect(await daemon.cli(["check"])).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/^damaged files\/a: block .*\ndamaged files\/b\S+: block .*\n$/i),
    stderr: expect.stringContaining("Store the content of each damaged LOB again"),
  });
  await lobs.put("files/a", noise(MIB));
  expect(await daemon.cli(["check"])).toMatchObject({ status: 0, stdout: "Checked 2 LOBs, 2.0 MiB: all sound.\n" });

  const space = JSON.parse((await daemon.cli(["space", "files", "--json"])).stdout);
  expect(space).toMatchObject({ logicalBytes: 2 * MIB, deduplicatedBytes: MIB });
  expect(space.reclaimableBytes).toBeGreaterThan(16_000);
  expect((await daemon.cli(["shrink", "files"])).stdout).toMatch(/^Reclaimed [\d.]+ KiB from files\.\n$/i);
  expect((await lobs.space("files")).storedBytes).toBeCloseTo(space.storedBytes - space.reclaimableBytes, -3);
});
