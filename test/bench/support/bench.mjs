// What a group of benchmarks is given: turns for its contenders, a report, and clean-up.
// A wrong result throws and fails the run. A missed target is only reported.
import { accessSync, constants, realpathSync } from "node:fs";
import path from "node:path";
import tmp from "tmp";

export function quantile(values, share) {
  const sorted = values.toSorted((a, b) => a - b);
  const at = share * (sorted.length - 1);
  return (sorted[Math.floor(at)] + sorted[Math.ceil(at)]) / 2;
}

export const median = (values) => quantile(values, 0.5);

export async function secondsOf(work) {
  const start = performance.now();
  await work();
  return (performance.now() - start) / 1000;
}

/** A contender whose turns last about `seconds`. `rateOf` does a count of units and returns units a second. */
export function paced(seconds, firstRate, rateOf) {
  let rate = firstRate;
  return async () => {
    rate = await rateOf(Math.ceil(rate * seconds));
    return rate;
  };
}

const digits = (value) => value.toLocaleString("en-US", { maximumSignificantDigits: 3 });

function isExecutable(file) {
  try {
    accessSync(file, constants.X_OK);
    return true;
  } catch {
    return false;
  }
}

export const isInstalled = (command) =>
  process.env.PATH.split(":").some((folder) => isExecutable(path.resolve(folder, command)));

export class Bench {
  #closers = [];
  #ratios;

  constructor({ quick, print, ratios }) {
    this.quick = quick;
    this.print = print;
    this.#ratios = ratios;
  }

  async run(group) {
    const interrupt = () => this.#close().finally(() => process.exit(130));
    process.once("SIGINT", interrupt).once("SIGTERM", interrupt);
    try {
      await group(this);
    } finally {
      await this.#close();
      process.off("SIGINT", interrupt).off("SIGTERM", interrupt);
    }
  }

  /** Runs `close` when the group ends, the latest first. */
  defer(close) {
    this.#closers.push(close);
  }

  /** A folder that is removed when the group ends. */
  scratch() {
    const folder = tmp.dirSync({ prefix: "extgate-bench", unsafeCleanup: true, mode: 0o755 });
    this.defer(() => folder.removeCallback());
    return realpathSync(folder.name);
  }

  /** Whether a peer is there. One that is not is left out, with a notice. */
  has(isPresent, debianPackage) {
    if (!isPresent) this.print(`  not installed, so left out: apt-get install ${debianPackage}`);
    return isPresent;
  }

  /**
   * Calls each contender in turn, `rounds` times over, after `warmUps` rounds that do not count. A contender is given the
   * round's number and returns one figure in `unit`; a falsy one is absent. Prints and returns the medians, by name.
   */
  async compare(title, unit, contenders, { rounds = this.quick ? 3 : 5, warmUps = 0 } = {}) {
    const present = Object.entries(contenders).filter(([, measure]) => measure);
    const samples = Object.fromEntries(present.map(([name]) => [name, []]));
    for (let round = 0; round < warmUps + rounds; round++) {
      for (const [name, measure] of present) {
        const figure = await measure(round);
        if (round >= warmUps) samples[name].push(figure);
      }
    }
    return this.show(title, unit, samples);
  }

  /** As `compare`, for figures that are already taken: a list of them by name. */
  show(title, unit, samples) {
    this.print(`${title} (${unit}: median, least to most)`);
    for (const [name, values] of Object.entries(samples)) {
      const spread = values.length > 1 ? `${digits(Math.min(...values))} to ${digits(Math.max(...values))}` : "";
      this.print(`  ${name.padEnd(36)} ${digits(median(values)).padStart(12)}   ${spread}`.trimEnd());
    }
    return Object.fromEntries(Object.entries(samples).map(([name, values]) => [name, median(values)]));
  }

  /** Reports a ratio against `atLeast` or `atMost`. With `key`, it is also in the JSON. NaN is for an absent peer. */
  ratio(what, value, { atLeast, atMost, key } = {}) {
    if (!Number.isFinite(value)) return;
    const verdict = (isMet, target) => `target ${target}: ${isMet ? "met" : "MISSED"}`;
    const remarks = [
      atLeast !== undefined && verdict(value >= atLeast, `at least ${atLeast}`),
      atMost !== undefined && verdict(value <= atMost, `at most ${atMost}`),
    ];
    this.print(`  > ${what}: ${[`${digits(value)}x`, ...remarks.filter(Boolean)].join(", ")}`);
    if (key !== undefined) this.#ratios[key] = Number(value.toPrecision(3));
  }

  async #close() {
    while (this.#closers.length > 0) await this.#closers.pop()();
  }
}
