import { execFile } from "node:child_process";
import { readdirSync, readlinkSync } from "node:fs";
import { inspect, promisify } from "node:util";
import { expect, test } from "vitest";
import { Errors } from "../../../src/errors/index.js";
import { openS3Packs } from "../../../src/storage/packs/s3.js";
import { deferred, digest, fails, KIB, MIB, noise } from "../fixture.js";
import { scratchDirectory } from "../scratch.js";
import { listed, nameOf, read, store } from "./contract.js";
import { KEYS, refusal, S3Mock } from "./s3-mock.js";

const name = nameOf("a");
const data = noise(MIB);
const HASTY = { patienceMs: 100 };

async function withPack(options = {}) {
  const mock = await S3Mock.start();
  const packs = await mock.open(options);
  await store(packs, name, data);
  return { mock, packs };
}

const hangUp = ({ response }) => response.destroy();
const halfBody =
  (then) =>
  ({ response }) => {
    response.writeHead(206, { "content-range": `bytes 0-${MIB - 1}/${MIB}`, "content-length": MIB });
    response.write(Buffer.alloc(MIB / 2), () => then({ response }));
  };

test.each([
  ["throttling", refusal(503, "SlowDown")],
  ["too many requests", refusal(429, "TooManyRequests")],
  ["an internal error", refusal(500, "InternalError")],
  ["a request that the server gave up on", refusal(400, "RequestTimeout")],
  ["a proxy's page", ({ response }) => response.writeHead(502).end("<html><hr>Bad gateway")],
  ["a lost connection", hangUp],
])("every call is tried again after %s", async (_, fault) => {
  const mock = await S3Mock.start();
  const once = (work) => {
    mock.faults.push(fault);
    return work();
  };
  const packs = await once(() => mock.open());
  await once(() => store(packs, name, data));
  expect(digest(await once(() => read(packs, name, 0, MIB)))).toBe(digest(data));
  expect(await once(() => packs.size(name))).toBe(MIB);
  expect(await once(() => listed(packs))).toEqual([name]);
  await once(() => packs.remove(name));
  expect([mock.seen.length, mock.objects.size]).toEqual([12, 0]);
});

test.each([
  ["is cut off", halfBody(hangUp)],
  ["stalls", halfBody(() => {})],
  ["never comes", () => {}],
  ["ends early", ({ response }) => response.writeHead(206, { "content-range": `bytes 0-9/${MIB}` }).end("0123456789")],
  ["starts late", ({ response }) => response.writeHead(206, { "content-range": `bytes 1-1/${MIB}` }).end("1")],
])("a body that %s is fetched again", async (_, fault) => {
  const { mock, packs } = await withPack({ silenceMs: 400 });
  mock.faults.push(fault);
  expect(digest(await read(packs, name, 0, MIB))).toBe(digest(data));
  expect(mock.faults).toEqual([]);
});

test("a pack is sent with Content-MD5 and no newer framing, and again if it changed on the way", async () => {
  const mock = await S3Mock.start();
  const packs = await mock.open();
  mock.faults.push((call) => mock.serve({ ...call, body: noise(MIB, "changed") }));
  const puts = await mock.during(() => store(packs, name, data));
  expect(puts.map(({ url }) => url.pathname)).toEqual(Array(2).fill(`/bucket/a/packs/${name.slice(0, 2)}/${name}`));
  expect(Object.keys(puts[1].headers).filter((key) => /checksum|trailer|encoding|expect/.test(key))).toEqual([]);
  expect([...mock.objects.values()].map(digest)).toEqual([digest(data)]);
});

test("an outage gives UNAVAILABLE to more calls than run at once, and service resumes by itself", async () => {
  const { mock, packs } = await withPack(HASTY);
  await mock.stop();
  const calls = Array.from({ length: 80 }, () => packs.size(name));
  calls.push(read(packs, name, 0, 1), store(packs, nameOf("b"), data), listed(packs), packs.remove(name));
  await Promise.all(calls.map((call) => fails(call, Errors.bucketUnavailable, "s3://bucket/a/packs/")));
  await mock.listen();
  expect(await read(packs, name, 5, 5)).toEqual(data.subarray(5, 10));
});

test("closing ends the calls that are waiting", async () => {
  const { mock, packs } = await withPack();
  const arrived = deferred();
  mock.fault = arrived.resolve;
  const ended = [read(packs, name, 0, 1), store(packs, nameOf("b"), data)].map((call) =>
    fails(call, Errors.shuttingDown),
  );
  await arrived.promise;
  await packs.close();
  await Promise.all(ended);
});

test.each([
  [403, "AccessDenied", "s3:ListBucket"],
  [403, "InvalidAccessKeyId", "AWS_ACCESS_KEY_ID"],
  [403, "SignatureDoesNotMatch", "AWS_SECRET_ACCESS_KEY"],
  [400, "ExpiredToken", "AWS_SESSION_TOKEN"],
  [403, "InvalidObjectState", "lifecycle"],
  [404, "NoSuchBucket", "Create the bucket"],
  [404, "", "AWS_ENDPOINT_URL"],
  [301, "PermanentRedirect", "AWS_REGION to the bucket's region, which is eu-west-1"],
  [400, "AuthorizationHeaderMalformed", "eu-west-1"],
])("%i %s is not retried, is not an absent pack, and shows no secret", async (status, code, remedy) => {
  const { mock, packs } = await withPack();
  mock.fault = refusal(status, code, { "x-amz-bucket-region": "eu-west-1" });
  const calls = () => [mock.open(), read(packs, name, 0, 1), packs.size(name), packs.remove(name), packs.readMarker()];
  const seen = await mock.during(async () => {
    for (const { reason } of await Promise.allSettled(calls())) {
      expect(reason).toMatchObject({ code: Errors.bucketRefused.code, remedy: expect.stringContaining(remedy) });
      expect(inspect(reason, { depth: 20, showHidden: true })).not.toContain("of-tests");
    }
  });
  expect(seen).toHaveLength(5);
});

test("a full bucket is reported as a lack of space", async () => {
  const { mock, packs } = await withPack();
  mock.fault = refusal(403, "QuotaExceeded");
  await fails(store(packs, nameOf("b"), data), Errors.diskFull, "QuotaExceeded");
});

test("a server that ignores Range still gives the right bytes and sizes", async () => {
  const { mock, packs } = await withPack();
  mock.fault = ({ response }) => response.end(data);
  for (const offset of [0, 70_000, MIB - 100]) {
    expect(await read(packs, name, offset, 100)).toEqual(data.subarray(offset, offset + 100));
  }
  expect(await packs.size(name)).toBe(MIB);
  await fails(read(packs, name, MIB - 1, 2), Errors.dataDamaged, "ends before");
});

test("reads that start together share a request if they are near, and each fails only for itself", async () => {
  const { mock, packs } = await withPack();
  const offsets = [100 * KIB, 0, 10, MIB - 100];
  const seen = await mock.during(async () => {
    const tooFar = fails(read(packs, name, MIB - 50, 100), Errors.dataDamaged, "ends before");
    const found = await Promise.all(offsets.map((offset) => read(packs, name, offset, 100)));
    expect(found).toEqual(offsets.map((offset) => data.subarray(offset, offset + 100)));
    await tooFar;
  });
  const ranges = seen.map(({ headers }) => headers.range).sort();
  expect(ranges).toEqual([`bytes=0-${100 * KIB + 99}`, `bytes=${MIB - 100}-${MIB + 49}`]);
  await fails(read(packs, name, 2 * MIB, 1), Errors.dataDamaged, "ends before");
});

test("a listing follows its pages through an empty one and a fault, and is never silently cut short", async () => {
  const mock = await S3Mock.start();
  const packs = await mock.open();
  const names = Array.from({ length: 100 }, (_, index) => nameOf(index)).sort();
  for (const each of names) mock.objects.set(`a/packs/${each.slice(0, 2)}/${each}`, data);
  const truncated =
    (token) =>
    ({ response }) =>
      response.end(`<ListBucketResult><IsTruncated>true</IsTruncated>${token}</ListBucketResult>`);
  mock.faults.push(truncated("<NextContinuationToken>a</NextContinuationToken>"), mock.serve, hangUp);
  expect(await listed(packs)).toEqual(names);
  mock.faults.push(truncated(""));
  await fails(listed(packs), Errors.bucketRefused, "ListObjectsV2");
});

test("packs beyond the memory allowance wait in nameless files, and can be sent twice from there", async () => {
  const spoolDirectory = scratchDirectory();
  const mock = await S3Mock.start();
  const packs = await mock.open({ spoolDirectory, spoolBytes: 1.5 * MIB });
  const isSpool = (fd) => {
    try {
      return readlinkSync(`/proc/self/fd/${fd}`).startsWith(spoolDirectory);
    } catch {
      return false;
    }
  };
  const files = () => readdirSync("/proc/self/fd").filter(isSpool).length;
  const writers = await Promise.all([0, 1, 2].map((index) => packs.create(nameOf(index))));
  for (const writer of writers)
    for (const half of [0, MIB / 2]) await writer.append([data.subarray(half, half + MIB / 2)]);
  expect([files(), readdirSync(spoolDirectory)]).toEqual([2, []]);
  await writers[0].seal();
  mock.faults.push(hangUp);
  await writers[1].seal();
  await writers[2].discard();
  expect([...mock.objects.values()].map(digest)).toEqual([digest(data), digest(data)]);
  await (await packs.create(name)).append([noise(1.5 * MIB)]);
  expect(files()).toBe(0);
});

test("the first marker stands, also on a store with no conditional writes", async () => {
  const mock = await S3Mock.start();
  const packs = await mock.open();
  const claims = await Promise.all([packs.claimMarker("one"), packs.claimMarker("two")]);
  expect(claims).toEqual(Array(2).fill(await packs.readMarker()));
  const other = await mock.open({}, "s3://bucket/b/");
  mock.faults.push(mock.serve, refusal(501, "NotImplemented"));
  expect(await other.claimMarker("three")).toBe("three");
  expect([...mock.objects.keys()]).toEqual(["a/extgate.json", "b/extgate.json"]);
});

test.each([
  "bucket/a",
  "s3://",
  "s3://key:of-tests@bucket/a",
  "s3://key:of/tests@bucket/a",
  "s3://bucket//a",
  "s3://bucket/a/../b",
  "s3://bucket/a?secret=of-tests",
])("the URL %s is refused, and not quoted", async (url) => {
  const mock = await S3Mock.start();
  const error = await mock.open({}, url).catch((caught) => caught);
  expect(error.code).toBe(Errors.badSetting.code);
  expect([error.message.includes("tests"), mock.seen]).toEqual([false, []]);
});

test("the endpoint for S3 goes before the general one, and the region and token are signed", async () => {
  const [general, special] = [await S3Mock.start(), await S3Mock.start()];
  const env = { ...general.env, AWS_ENDPOINT_URL_S3: special.env.AWS_ENDPOINT_URL };
  await general.open({ env: { ...env, AWS_REGION: "", AWS_DEFAULT_REGION: "eu-north-1" } });
  expect(general.seen).toEqual([]);
  expect(special.seen[0].headers).toMatchObject({
    authorization: expect.stringMatching(/Credential=key-of-tests\/\d+\/eu-north-1\/s3/),
    "x-amz-security-token": KEYS.AWS_SESSION_TOKEN,
  });
  const bare = env.AWS_ENDPOINT_URL_S3.replace("http://", "");
  await fails(openS3Packs("s3://bucket", { env: { ...env, AWS_ENDPOINT_URL_S3: bare } }), Errors.badSetting, "URL_S3");
  const secure = { ...env, AWS_ENDPOINT_URL_S3: `https://${bare}` };
  await fails(openS3Packs("s3://bucket", { env: secure }), Errors.bucketRefused, "EPROTO");
});

test("the SDK prints nothing, even when an upload fails, and lets the process end", async () => {
  const mock = await S3Mock.start();
  mock.faults.push(mock.serve, refusal(503, "SlowDown"));
  const program = `
    const { openS3Packs } = await import(${JSON.stringify(new URL("../../../dist/storage/packs/s3.js", import.meta.url))});
    const packs = await openS3Packs("s3://bucket");
    const writer = await packs.create("${name}");
    await writer.append([Buffer.alloc(9)]);
    await writer.seal();
    await packs.close();`;
  const run = promisify(execFile)(process.execPath, ["--input-type=module", "-e", program], { env: mock.env });
  expect({ ...(await run), objects: mock.objects.size }).toEqual({ stdout: "", stderr: "", objects: 1 });
});
