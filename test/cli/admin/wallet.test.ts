import fs from "node:fs";
import { expect, test } from "vitest";
import { scratchFolder, sharedDaemon } from "../../support/daemon.js";

const daemon = sharedDaemon();
const file = `${scratchFolder()}/password`;
const UTF16 = Buffer.from("\ufeffsésame 123\r\n", "utf16le");

test("a password file in UTF-16 means what it shows, and still opens a wallet that took it for UTF-8", {
  tags: ["slow"],
}, async () => {
  const { wallet } = daemon.client;
  fs.writeFileSync(file, UTF16);
  await wallet.create(UTF16.toString().split("\n")[0]);
  const changed = await daemon.cli(["wallet", "password", "--password-file", file, "--new-password-file", file]);
  expect(changed).toMatchObject({ status: 0, stderr: "Password changed.\n" });
  await wallet.close("sésame 123");
  expect((await daemon.cli(["wallet", "open"], { input: UTF16 })).status).toBe(0);
  expect((await wallet.status()).state).toMatch(/^OPEN/);
});
