import { readFileSync, statSync, writeFileSync } from "node:fs";
import path from "node:path";
import { deferred, filesUnder, overriding, STORE } from "../fixture.js";

export const packFiles = (directory) =>
  filesUnder(path.join(directory, "packs")).filter((file) => !file.endsWith("extgate.json"));
export const sizeOf = (files) => files.reduce((sum, file) => sum + statSync(file).size, 0);
export const remove = (storage, ...keys) =>
  storage.commit(keys.map((key) => ({ store: STORE, key, value: undefined })));

export async function findingsOf(storage, store = STORE) {
  const findings = [];
  for await (const { finding } of storage.check(store)) if (finding) findings.push(finding);
  return findings;
}

export function flipBit(file, offset, bit = 0) {
  const bytes = readFileSync(file);
  bytes[offset] ^= 1 << bit;
  writeFileSync(file, bytes);
}

/** A source that yields `first`, and `rest` only after `resume`. */
export function stalling(first, rest) {
  const [stalled, resumed] = [deferred(), deferred()];
  async function* source() {
    yield first;
    stalled.resolve();
    await resumed.promise;
    yield rest;
  }
  return { source: source(), stalled: stalled.promise, resume: resumed.resolve };
}

/** Ports whose calls can be stopped in their tracks, as those of a paused process are. */
export function pausable() {
  let pause: { at; reached; resumed; isReached?: boolean } | undefined;
  const gated = (port, names) =>
    overriding(
      port,
      Object.fromEntries(
        names.map((name) => [
          name,
          async (...args) => {
            if (pause !== undefined && (pause.isReached || pause.at(name, ...args))) {
              pause.isReached = true;
              pause.reached.resolve();
              await pause.resumed.promise;
            }
            return port[name](...args);
          },
        ]),
      ),
    );
  return {
    wrap: ({ metadata, packs }) => ({
      metadata: gated(metadata, ["get", "scan", "commit"]),
      packs: gated(packs, ["read", "remove", "create"]),
    }),
    /** Stops everything from the first call that `at` picks, and resolves then. */
    pause(at = (..._call) => true) {
      pause = { at, reached: deferred(), resumed: deferred() };
      return pause.reached.promise;
    },
    resume() {
      pause?.resumed.resolve();
      pause = undefined;
    },
  };
}

/** Runs `work` in the middle of a backup, which holds collection off. */
export async function withoutCollection(storage, work) {
  let isDone = false;
  for await (const _ of storage.backUp([])) {
    if (!isDone) await work();
    isDone = true;
  }
}
