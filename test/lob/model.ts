// A plain in-memory model of sessions, locators and DBMS_LOB, and a seeded run that holds a daemon to it.
// Values are strings: text for a CLOB, and one character a byte for a BLOB.
import { expect } from "vitest";
import type { TestDaemon } from "../support/daemon.js";
import { noise } from "../support/data.js";

const DRAWS = 4096;
const KEYS = ["a", "b"];
const SAVEPOINTS = ["P", "Q"];

export interface Run {
  daemon: TestDaemon;
  /** Two empty stores of one kind. */
  stores: string[];
  text: boolean;
  secureFile: boolean;
  seed: number;
  steps: number;
  /** Done now and then. None may change what anyone reads. */
  chores: (() => Promise<unknown>)[];
  /** Restarts the daemon, halfway. */
  restart?: () => Promise<unknown>;
}

class Refusal extends Error {}

function refuse(code: string): never {
  throw new Refusal(code);
}

/** Refuses a position inside a surrogate pair. */
function cut(value: string, start: number, end = value.length) {
  for (const at of [start, end]) if (/[\udc00-\udfff]/.test(value[at] ?? "")) refuse("ORA-22831");
  return value.slice(start, end);
}

class ModelSession {
  /** A removal is undefined. */
  changes = new Map<string, string | undefined>();
  locks = new Set<string>();
  savepoints = [];
  locators = [];
  transaction = 1;

  constructor(readonly real) {}

  get active() {
    return this.locks.size > 0 || this.savepoints.length > 0;
  }

  end() {
    this.changes = new Map();
    this.locks = new Set();
    this.savepoints = [];
    this.transaction++;
  }
}

export class Model {
  /** How often each operation succeeded, and each error came. */
  readonly seen = new Map<string, number>();
  private committed = new Map<string, string>();
  private sessions: ModelSession[] = [];
  private history: string[] = [];
  private random: Buffer;
  private drawn = 0;

  constructor(private readonly run: Run) {}

  async play() {
    const { steps, restart, seed } = this.run;
    try {
      const outside = new ModelSession(this.run.daemon.client);
      for (const name of this.names) await this.replace(outside, name);
      this.commit(outside);
      await this.openSessions();
      for (let step = 0; step < steps; step++) {
        if (restart && step === steps >> 1) {
          this.history.push("restart");
          await restart();
          await this.openSessions();
          await this.verify();
        }
        await this.step();
      }
      await this.verify();
      for (const { real } of this.sessions) await real.close();
    } catch (error) {
      error.message += `\nseed ${seed}, after:\n${this.history.slice(-12).join("\n")}`;
      throw error;
    }
  }

  private below(limit: number) {
    if (this.drawn % DRAWS === 0) this.random = noise(4 * DRAWS, `${this.run.seed}/${this.drawn}`);
    return Math.floor((this.random.readUInt32LE(4 * (this.drawn++ % DRAWS)) / 2 ** 32) * limit);
  }

  private pick<T>(choices: T[]) {
    return choices[this.below(choices.length)];
  }

  private data(most: number) {
    const alphabet = this.run.text ? ["a", "b", " ", "é", "€", "🐢"] : ["\0", "a", "b", "\x80", "\xff"];
    return Array.from({ length: 1 + this.below(most) }, () => this.pick(alphabet)).join("");
  }

  private encode(value: string) {
    return Buffer.from(value, this.run.text ? "utf8" : "latin1");
  }

  private get names() {
    return this.run.stores.flatMap((store) => KEYS.map((key) => `${store}/${key}`));
  }

  private async openSessions() {
    this.sessions = [];
    while (this.sessions.length < 2) this.sessions.push(new ModelSession(await this.run.daemon.client.openSession()));
  }

  private latest(session: ModelSession, name: string) {
    return session.changes.has(name) ? session.changes.get(name) : this.committed.get(name);
  }

  private commit(session: ModelSession) {
    for (const [name, value] of session.changes) {
      if (value === undefined) this.committed.delete(name);
      else this.committed.set(name, value);
    }
    session.end();
  }

  /** The daemon must not wait for locks. */
  private checkFree(session: ModelSession, name: string) {
    if (this.sessions.some((other) => other !== session && other.locks.has(name))) refuse("ORA-00054");
  }

  /** Holds the daemon's outcome to the model's. */
  private async agree(label: string, model: () => unknown, real: () => Promise<unknown>) {
    this.history.push(label);
    let expected: { result?: unknown; code?: string };
    try {
      expected = { result: model() };
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      expected = { code: error.message };
    }
    const actual = await real().then(
      (result) => ({ result: expected.result === undefined ? undefined : result }),
      (error) => ({ code: error.code === expected.code ? error.code : error.message }),
    );
    expect(actual).toEqual(expected);
    const outcome = expected.code ?? label.split(" ")[0];
    this.seen.set(outcome, (this.seen.get(outcome) ?? 0) + 1);
    return expected.code === undefined;
  }

  private async checkValue(requests, ref, value: string | undefined) {
    const read = () => requests.lobs.get(ref).then((bytes) => bytes.toString("latin1"));
    const model = () => this.encode(value ?? refuse("EXT-04001")).toString("latin1");
    await this.agree(`get ${JSON.stringify(ref)}`, model, read);
  }

  private async verify() {
    for (const name of this.names) await this.checkValue(this.run.daemon.client, name, this.committed.get(name));
    for (const session of this.sessions) {
      for (const name of session.changes.keys()) await this.checkValue(session.real, name, session.changes.get(name));
      for (const { ref, value } of session.locators) await this.checkValue(session.real, ref, value);
    }
  }

  private async step() {
    const index = this.below(5) >> 1;
    // The third is no session: each of its requests commits by itself.
    const session = this.sessions[index] ?? new ModelSession(this.run.daemon.client);
    const inSession = index < this.sessions.length;
    this.history.push(`-- session ${index}`);
    const roll = this.below(100);
    if (roll < 8) await this.replace(session);
    else if (inSession && session.locators.length === 0) await this.locate(session);
    else if (roll < 54) await this.edit(session);
    else if (roll < 62) await this.read(session);
    else if (roll < 66) await this.pick(this.run.chores)();
    else if (inSession) await (roll < 78 ? this.locate(session) : this.control(session));
    if (!inSession) this.commit(session);
  }

  /** A name or one of the session's locators, and what reading it gives. */
  private subject(session: ModelSession) {
    const locator = this.below(2) === 0 ? this.pick(session.locators) : undefined;
    const name = locator ? locator.name : this.pick(this.names);
    return { locator, name, ref: locator?.ref ?? name, value: locator?.value ?? this.latest(session, name) };
  }

  private async replace(session: ModelSession, name = this.pick(this.names)) {
    const value = this.below(8) === 0 ? undefined : this.data(this.pick([20, 3000, 100_000]));
    const model = () => {
      this.checkFree(session, name);
      session.locks.add(name);
      if (value !== undefined || this.latest(session, name) !== undefined) session.changes.set(name, value);
    };
    const { lobs } = session.real;
    if (value === undefined) await this.agree(`remove ${name}`, model, () => lobs.remove(name, { missingOk: true }));
    else await this.agree(`put ${name} ${value.length}`, model, () => lobs.put(name, this.encode(value)));
  }

  /** Each is the client's arguments after the LOB, and what the call makes of a value. */
  private edits(length: number, source, isSecure: boolean) {
    const data = this.data(this.pick([5, 5000]));
    const buffer = this.encode(data);
    const at = this.below(length + 1);
    const far = this.below(4) === 0 ? length + this.below(9000) : at;
    const amount = 1 + this.below(this.pick([5, length + 1]));
    const to = this.below(length + 1);
    const from = this.below((source.value?.length ?? 0) + 1);
    const filler = this.run.text ? " " : "\0";
    const over = (v, start, part) => cut(v, 0, start).padEnd(start, filler) + part + cut(v, start + part.length);
    const secure = (change) => (v) => (isSecure ? change(v) : refuse("ORA-43856"));
    const ranged = (change) => secure((v) => (at + amount > v.length ? refuse("ORA-43883") : change(v)));
    const sourceValue = () => source.value ?? refuse("EXT-04001");
    const move = (v) => {
      if (to > at && to < at + amount) refuse("ORA-21560");
      const rest = cut(v, 0, at) + cut(v, at + amount);
      const place = to <= at ? to : to - amount;
      return cut(rest, 0, place) + cut(v, at, at + amount) + cut(rest, place);
    };
    return {
      write: [[data.length, far + 1, buffer], (v) => over(v, far, data)],
      writeAppend: [[data.length, buffer], (v) => v + data],
      append: [[source.ref], (v) => v + sourceValue()],
      copy: [
        [source.ref, amount, far + 1, from + 1],
        (v) => (from >= sourceValue().length ? v : over(v, far, cut(source.value, from, from + amount))),
      ],
      erase: [[amount, at + 1], (v) => over(v, at, filler.repeat(Math.min(amount, v.length - at)))],
      trim: [[far], (v) => (far > v.length ? refuse("ORA-22926") : cut(v, 0, far))],
      fragmentInsert: [[data.length, at + 1, buffer], secure((v) => cut(v, 0, at) + data + cut(v, at))],
      fragmentDelete: [[amount, at + 1], ranged((v) => cut(v, 0, at) + cut(v, at + amount))],
      fragmentReplace: [
        [amount, data.length, at + 1, buffer],
        ranged((v) => cut(v, 0, at) + data + cut(v, at + amount)),
      ],
      fragmentMove: [[amount, at + 1, to + 1], ranged(move)],
    };
  }

  private async edit(session: ModelSession) {
    const { locator, name, ref } = this.subject(session);
    const before = name === undefined ? locator.value : this.latest(session, name);
    const edits = this.edits(before?.length ?? 0, this.subject(session), this.run.secureFile && name !== undefined);
    const [method, [args, change]] =
      (before?.length ?? 0) > 400_000 ? ["trim", edits.trim] : this.pick(Object.entries(edits));
    let after: string;
    const model = () => {
      if (locator === undefined) this.checkFree(session, name);
      else if (name !== undefined) {
        if ((locator.transaction ?? session.transaction) !== session.transaction) refuse("ORA-22990");
        if (!session.locks.has(name)) refuse("ORA-22920");
      }
      after = change(before ?? refuse(locator ? "ORA-22922" : "EXT-04001"));
      if (locator) Object.assign(locator, { value: after, transaction: session.transaction });
      if (name === undefined) return;
      session.locks.add(name);
      session.changes.set(name, after);
    };
    const label = `${method} ${JSON.stringify([ref, ...args.filter((arg) => !Buffer.isBuffer(arg))])} of ${before?.length}`;
    if (await this.agree(label, model, () => session.real.dbmsLob[method](ref, ...args))) {
      await this.checkValue(session.real, ref, after);
    }
  }

  private async read(session: ModelSession) {
    const { ref, value } = this.subject(session);
    const other = this.subject(session);
    if (value === undefined || other.value === undefined) return this.checkValue(session.real, ref, value);
    const { dbmsLob } = session.real;
    const at = this.below(value.length + 1);
    const [pattern, nth, amount] = [this.data(3), 1 + this.below(40), 1 + this.below(5000)];
    const instr = () => {
      let found = at - 1;
      for (let count = 0; count < nth && (count === 0 || found >= 0); count++)
        found = value.indexOf(pattern, found + 1);
      return found + 1;
    };
    await this.agree(`instr ${pattern} ${at} ${nth}`, instr, () =>
      dbmsLob.instr(ref, this.encode(pattern), at + 1, nth),
    );
    const [left, right] = [value, other.value].map((whole) => whole.slice(at, at + amount));
    const order = () => Number(left > right) - Number(left < right);
    await this.agree(`compare ${amount} ${at}`, order, () => dbmsLob.compare(ref, other.ref, amount, at + 1, at + 1));
    const part = () => (at === value.length ? null : this.run.text ? cut(value, at, at + amount) : this.encode(left));
    await this.agree(`substr ${amount} ${at}`, part, () => dbmsLob.substr(ref, amount, at + 1));
  }

  private async locate(session: ModelSession) {
    const { locators, dbmsLob } = session.real;
    if (session.locators.length >= 4) {
      const { ref, value } = session.locators.shift();
      await this.checkValue(session.real, ref, value);
      await locators.free(ref);
    }
    const roll = this.below(6);
    const original = this.pick(session.locators);
    if (roll === 0) {
      session.locators.push({ value: "", ref: await dbmsLob.createTemporary(this.run.text ? "CLOB" : "BLOB") });
    } else if (roll === 1 && original) {
      session.locators.push({ ...original, ref: await locators.copy(original.ref) });
    } else {
      const name = this.pick(this.names);
      const forUpdate = roll > 2;
      const locator = { name, value: this.latest(session, name) };
      const model = () => {
        if (forUpdate) this.checkFree(session, name);
        if (locator.value === undefined) refuse("EXT-04001");
        if (forUpdate) session.locks.add(name);
        if (session.active) locator.transaction = session.transaction;
        session.locators.push(locator);
      };
      await this.agree(`locate ${name} ${forUpdate}`, model, async () => {
        locator.ref = { locator: (await locators.locate(name, { forUpdate })).locator };
      });
    }
  }

  private async control(session: ModelSession) {
    const { real } = session;
    const name = this.pick(SAVEPOINTS);
    const roll = this.below(12);
    if (roll < 4)
      return this.agree(
        "commit",
        () => this.commit(session),
        () => real.commit(),
      );
    if (roll < 5)
      return this.agree(
        "rollback",
        () => session.end(),
        () => real.rollback(),
      );
    if (roll < 6) {
      this.history.push("close");
      await real.close();
      this.sessions[this.sessions.indexOf(session)] = new ModelSession(await this.run.daemon.client.openSession());
      return;
    }
    const set = () => {
      const savepoint = { name, changes: new Map(session.changes), locks: new Set(session.locks) };
      session.savepoints = [...session.savepoints.filter((earlier) => earlier.name !== name), savepoint];
    };
    if (roll < 9) return this.agree(`savepoint ${name}`, set, () => real.savepoint(name));
    const back = () => {
      const index = session.savepoints.findIndex((savepoint) => savepoint.name === name);
      const { changes, locks } = session.savepoints[index] ?? refuse("ORA-01086");
      session.savepoints.length = index + 1;
      Object.assign(session, { changes: new Map(changes), locks: new Set(locks) });
    };
    return this.agree(`rollbackTo ${name}`, back, () => real.rollback(name));
  }
}
