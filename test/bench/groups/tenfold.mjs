// Ten times the size: a longer LOB, more LOBs, more routines. Each size has a daemon and a data directory of its own.
import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import path from "node:path";
import { secondsOf } from "../support/bench.mjs";
import { MIB, noise, noiseAt, settle } from "../support/files.mjs";
import { peakMiB, SAMPLES, startDaemon } from "../support/servers.mjs";
import { randomBelow, reads, smallLobs, taxCalls, variedRate } from "../support/varied-load.mjs";

const READ_BYTES = 8192;
const LOB_BYTES = 200;
const ROUTINES_PER_SCRIPT = 100;

/** One daemon for each size, and ratios of the larger to the smaller. */
class Pair {
  static async start(bench, smaller, label) {
    const sideOf = async (size) => ({ size, name: label(size), daemon: await startDaemon(bench) });
    return new Pair(bench, [await sideOf(smaller), await sideOf(10 * smaller)]);
  }

  constructor(bench, sides) {
    this.bench = bench;
    this.sides = sides;
  }

  /** `measure` is given a side. */
  async compare(title, unit, measure, { atMost = 1.3, rounds = this.bench.quick ? 1 : 3, warmUps = 0 } = {}) {
    const contenders = Object.fromEntries(this.sides.map((side) => [side.name, () => measure(side)]));
    const [smaller, larger] = Object.values(await this.bench.compare(title, unit, contenders, { rounds, warmUps }));
    this.bench.ratio("the larger to the smaller", larger / smaller, { atMost });
  }

  /** Compares the time of a request under load. `workOf` is given a side. */
  compareLoad(title, count, workOf) {
    const microseconds = async (side) => 1e6 / (await variedRate(side.daemon, workOf(side), { count }));
    return this.compare(title, "us each", microseconds, { warmUps: 1 });
  }

  /** The peak memory over all that was done, and then the time from a start to the answer of `firstRequest`. */
  async finish(firstRequest) {
    await this.compare("Peak memory", "MiB", ({ daemon }) => peakMiB(daemon.pid), { atMost: 1.5, rounds: 1 });
    for (const { daemon } of this.sides) await daemon.stop();
    const startUp = async (side) => {
      const seconds = await secondsOf(async () => {
        side.daemon = await startDaemon(this.bench, { data: side.daemon.data });
        await firstRequest(side);
      });
      await side.daemon.stop();
      return 1000 * seconds;
    };
    await this.compare("Start-up, to the first answer", "ms", startUp, { atMost: 1.5 });
  }
}

async function oneLongLob(bench) {
  const pair = await Pair.start(bench, bench.quick ? 4 : 410, (size) => `a LOB of ${size} MiB`);
  const store = async ({ daemon, size }) => {
    await daemon.client.lobs.put("files/warm-up", noise(bench.quick ? 1 : 64, { seed: 1 }));
    await settle(daemon.data);
    return (1000 * (await secondsOf(() => daemon.client.lobs.put("files/long", noise(size))))) / size;
  };
  await pair.compare("Store", "ms a MiB", store, { rounds: 1 });
  const readBack = async ({ daemon, size }) => {
    let at = 0;
    const seconds = await secondsOf(async () => {
      for await (const piece of daemon.client.lobs.createReadStream("files/long")) {
        assert.ok(piece.equals(noiseAt(at, piece.length)), `the LOB differs after byte ${at}`);
        at += piece.length;
      }
    });
    assert.equal(at, size * MIB);
    return (1000 * seconds) / size;
  };
  await pair.compare("Read back", "ms a MiB", readBack, { rounds: 1 });
  const readsOf = ({ size }) => {
    const nextPlace = () => ({ key: "long", start: randomBelow(size * MIB - READ_BYTES) });
    return reads(READ_BYTES, nextPlace, (_, start) => noiseAt(start, READ_BYTES));
  };
  await pair.compareLoad("Random 8 KiB reads", bench.quick ? 500 : 8000, readsOf);
  await pair.finish((side) => variedRate(side.daemon, readsOf(side), { count: 1 }));
}

async function manyLobs(bench) {
  const pair = await Pair.start(bench, bench.quick ? 500 : 100_000, (size) => `${size.toLocaleString("en")} LOBs`);
  const fill = async (side) => {
    side.lobs = smallLobs(randomBytes(MIB), LOB_BYTES);
    return 1e6 / (await variedRate(side.daemon, side.lobs.puts, { count: side.size }));
  };
  await pair.compare(`Put them, of ${LOB_BYTES} bytes each`, "us each", fill, { rounds: 1 });
  const count = pair.sides[0].size / 20;
  await pair.compareLoad("Read any", 4 * count, ({ lobs }) => lobs.reads);
  await pair.compareLoad("Put more", count, ({ lobs }) => lobs.puts);
  const list = async ({ daemon, lobs }) => {
    let listed = 0;
    const seconds = await secondsOf(async () => {
      for await (const _ of daemon.client.lobs.list("files")) listed++;
    });
    assert.equal(listed, lobs.count);
    return (1e6 * seconds) / listed;
  };
  await pair.compare("List them", "us each", list, { rounds: 1 });
  await pair.finish(({ daemon, lobs }) => variedRate(daemon, lobs.reads, { count: 1 }));
}

async function manyRoutines(bench) {
  const pair = await Pair.start(bench, bench.quick ? 100 : 1000, (size) => `${size.toLocaleString("en")} routines`);
  const statementOf = (serial) =>
    `CREATE FUNCTION tax_${serial}(amount BINARY_INTEGER) RETURN BINARY_INTEGER AS LANGUAGE C LIBRARY samples NAME "calc_tax";`;
  const publish = async ({ daemon: { client }, size }) => {
    await client.sql(`CREATE LIBRARY samples AS '${path.join(SAMPLES, "libsamples.so").replaceAll("'", "''")}'`);
    const seconds = await secondsOf(async () => {
      for (let first = 0; first < size; first += ROUTINES_PER_SCRIPT) {
        await client.sql(
          Array.from({ length: ROUTINES_PER_SCRIPT }, (_, step) => statementOf(first + step)).join("\n"),
        );
      }
    });
    return (1e6 * seconds) / size;
  };
  await pair.compare("Publish them", "us each", publish, { rounds: 1 });
  const callEach = async ({ daemon, size }) => {
    await variedRate(
      daemon,
      taxCalls(() => "tax_0"),
      { count: 2 * pair.sides[0].size },
    );
    let serial = 0;
    return (
      1e6 /
      (await variedRate(
        daemon,
        taxCalls(() => `tax_${serial++}`),
        { count: size },
      ))
    );
  };
  await pair.compare("Call each for the first time", "us each", callEach, { rounds: 1 });
  const callsOf = ({ size }) => taxCalls(() => `tax_${randomBelow(size)}`);
  await pair.compareLoad("Call any", bench.quick ? 1000 : 15_000, callsOf);
  await pair.finish((side) => variedRate(side.daemon, callsOf(side), { count: 1 }));
}

export async function run(bench) {
  for (const part of [manyRoutines, oneLongLob, manyLobs]) await part(bench);
}
