// Just enough of S3 on loopback to misbehave on demand. test/scale runs the same code against a real server.
import { createHash } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import { buffer } from "node:stream/consumers";
import { onTestFinished } from "vitest";
import { openS3Packs } from "../../../src/storage/packs/s3.js";

const PAGE_KEYS = 40;

export const KEYS = {
  AWS_ACCESS_KEY_ID: "key-of-tests",
  AWS_SECRET_ACCESS_KEY: "secret-of-tests",
  AWS_SESSION_TOKEN: "token-of-tests",
  AWS_REGION: "us-east-1",
  AWS_EC2_METADATA_DISABLED: "true",
};

/** A fault that answers with one of S3's errors. */
export const refusal =
  (status, code, headers = {}) =>
  ({ response }) =>
    response.writeHead(status, headers).end(code && `<Error><Code>${code}</Code><Message>No.</Message></Error>`);

export class S3Mock {
  readonly objects = new Map<string, Buffer>();
  /** The requests so far. */
  readonly seen = [];
  /** Each takes one request in place of `serve`. */
  readonly faults = [];
  /** Takes all the others, if set. */
  fault;
  private port = 0;
  private readonly server = createServer(async (request, response) => {
    const url = new URL(request.url, "http://mock");
    const body = await buffer(request).catch(() => undefined);
    if (body === undefined) return;
    const key = decodeURIComponent(url.pathname.replace(/^\/bucket\/?/, ""));
    const call = { method: request.method, headers: request.headers, url, key, body, response };
    this.seen.push(call);
    (this.faults.shift() ?? this.fault ?? this.serve)(call);
  });

  static async start() {
    const mock = new S3Mock();
    await mock.listen();
    onTestFinished(() => mock.stop());
    return mock;
  }

  get env() {
    return { ...KEYS, AWS_ENDPOINT_URL: `http://127.0.0.1:${this.port}` };
  }

  async listen() {
    await once(this.server.listen(this.port, "127.0.0.1"), "listening");
    this.port = this.server.address().port;
  }

  async stop() {
    const closed = new Promise((resolve) => this.server.close(resolve));
    this.server.closeAllConnections();
    await closed;
  }

  async open(options = {}, url = "s3://bucket/a") {
    const packs = await openS3Packs(url, { env: this.env, ...options });
    onTestFinished(() => packs.close());
    return packs;
  }

  /** The requests that `work` makes. */
  async during(work) {
    const before = this.seen.length;
    await work();
    return this.seen.slice(before);
  }

  readonly serve = (call) => {
    const { method, headers, key, body, response } = call;
    const object = this.objects.get(key);
    if (key === "") return this.list(call);
    if (method === "PUT") {
      if (headers["content-md5"] !== createHash("md5").update(body).digest("base64")) {
        return refusal(400, "BadDigest")(call);
      }
      if (headers["if-none-match"] && object) return refusal(412, "PreconditionFailed")(call);
      this.objects.set(key, body);
      return response.end();
    }
    if (method === "DELETE") {
      this.objects.delete(key);
      return response.writeHead(204).end();
    }
    if (object === undefined) return refusal(404, "NoSuchKey")(call);
    const [first, last] = headers.range.match(/\d+/g).map(Number);
    if (first >= object.length) return refusal(416, "InvalidRange")(call);
    const part = object.subarray(first, last + 1);
    response
      .writeHead(206, { "content-range": `bytes ${first}-${first + part.length - 1}/${object.length}` })
      .end(part);
  };

  private list({ url: { searchParams }, response }) {
    const after = searchParams.get("continuation-token") ?? "";
    const keys = [...this.objects.keys()].filter((key) => key.startsWith(searchParams.get("prefix")) && key > after);
    const page = keys.sort().slice(0, PAGE_KEYS);
    const isTruncated = page.length < keys.length;
    const next = isTruncated ? `<NextContinuationToken>${page.at(-1)}</NextContinuationToken>` : "";
    const contents = page.map((key) => `<Contents><Key>${key}</Key></Contents>`).join("");
    response.end(`<ListBucketResult><IsTruncated>${isTruncated}</IsTruncated>${next}${contents}</ListBucketResult>`);
  }
}
