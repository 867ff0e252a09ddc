// The packs port on a real S3 server. test/storage/packs/s3.test.ts has the faults that one cannot be made to show.
import { CreateBucketCommand, DeleteBucketCommand, HeadObjectCommand, PutObjectCommand } from "@aws-sdk/client-s3";
import { afterAll, expect, onTestFinished, test } from "vitest";
import { Errors } from "../../src/errors/index.js";
import { groupsOf } from "../../src/storage/metadata/pages.js";
import { openS3Packs } from "../../src/storage/packs/s3.js";
import { digest, fails, MIB, noise } from "../storage/fixture.js";
import { listed, nameOf, packsContract, read, store } from "../storage/packs/contract.js";
import { freshName, freshPrefix, restartS3, s3Client, s3Environment } from "./support.js";

const env = s3Environment();
const name = nameOf("a");
const client = s3Client();
afterAll(() => client.destroy());

packsContract(() => {
  const url = freshPrefix();
  return async () => openS3Packs(await url, { env });
});

async function open(url, options = {}) {
  const packs = await openS3Packs(url, { env, ...options });
  onTestFinished(() => packs.close());
  return packs;
}

test("a listing spans the server's pages, and passes over other objects and other prefixes", async () => {
  const url = await freshPrefix();
  const [, , Bucket, prefix] = url.split("/");
  const packs = await open(url);
  const shelved = `${name.slice(0, 2)}/${name}`;
  const foreign = ["notes.txt", "packs/", `packs/${name}`, `packs/${shelved}.bak`, `packs/zz/${name}`];
  for (const key of foreign) await client.send(new PutObjectCommand({ Bucket, Key: `${prefix}/${key}`, Body: "x" }));
  const others = await Promise.all([`${url}b`, `${url}/packs`, `${url}/é +%&<`].map((each) => open(each)));
  for (const other of others) await store(other, name, noise(10));
  const names = Array.from({ length: 1010 }, (_, index) => nameOf(index));
  for (const group of groupsOf(names, 16)) await Promise.all(group.map((each) => store(packs, each, noise(1))));
  expect(await listed(packs)).toEqual(names.toSorted());
  await packs.remove(name);
  for (const other of others) expect([await listed(other), await other.size(name)]).toEqual([[name], 10]);
  for (const key of foreign) await client.send(new HeadObjectCommand({ Bucket, Key: `${prefix}/${key}` }));
});

test("a missing bucket and bad keys are named at the start", async () => {
  const url = await freshPrefix();
  await fails(open(`s3://${freshName()}/a`), Errors.bucketRefused, "NoSuchBucket");
  await fails(open(url, { env: { ...env, AWS_ACCESS_KEY_ID: "nobody" } }), Errors.bucketRefused, "InvalidAccessKeyId");
  await fails(open(url, { env: { ...env, AWS_SECRET_ACCESS_KEY: "wrong" } }), Errors.bucketRefused, "Signature");
});

test("a bucket that has gone is not an absent pack", async () => {
  const Bucket = freshName();
  await client.send(new CreateBucketCommand({ Bucket }));
  const packs = await open(`s3://${Bucket}`);
  await fails(packs.size(name), Errors.dataDamaged, "is missing");
  await client.send(new DeleteBucketCommand({ Bucket }));
  const calls = [packs.size(name), read(packs, name, 0, 1), packs.remove(name), store(packs, name, noise(16 * MIB))];
  await Promise.all(calls.map((call) => fails(call, Errors.bucketRefused, "NoSuchBucket")));
});

test("calls under way ride out a restart of the gateway, and no sealed pack is lost", async () => {
  const packs = await open(await freshPrefix(), { patienceMs: 100_000, spoolBytes: MIB });
  const data = noise(2 * MIB);
  const names = [];
  let isRestarted = false;
  const restart = restartS3().finally(() => (isRestarted = true));
  while (!isRestarted) {
    names.push(nameOf(names.length));
    await store(packs, names.at(-1), data);
  }
  await restart;
  expect(await listed(packs)).toEqual(names.toSorted());
  for (const each of names) expect(digest(await read(packs, each, 0, data.length))).toBe(digest(data));
});
