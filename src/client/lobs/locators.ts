/** `session.locators`: making, copying, freeing and counting locators. */
import type { LobInfo, LobStatistics, LocatorRef, StoredLob } from "../../values/lob.js";
import { dbmsLobMethods, decodeLobStatistics } from "../../wire/dbms-lob.js";
import { decodeLobInfo } from "../../wire/lob.js";
import { fromLong } from "../../wire/pb.js";
import type { RequestOptions, Transport } from "../transport/transport.js";
import { refOf } from "./lobs.js";

export interface HeldLobs {
  /** All sessions together. */
  readonly daemon: LobStatistics;
  readonly session?: LobStatistics;
  /** What all temporary data takes in memory, and in files. */
  readonly temporaryMemoryBytes: number;
  readonly temporaryFileBytes: number;
}

export interface LocateOptions extends RequestOptions {
  /** Lock the LOB until the transaction ends, so that locators can write to it. */
  readonly forUpdate?: boolean;
  /** How long to wait for the lock. 0 is NOWAIT; by default, the daemon's limit. */
  readonly waitSeconds?: number;
  /** Store an empty LOB if the key has none. Implies `forUpdate`. */
  readonly create?: boolean;
}

export class Locators {
  constructor(private readonly transport: Transport) {}

  /** A snapshot of a stored LOB. `info` describes it as it was found. */
  async locate(name: string | StoredLob, options: LocateOptions = {}): Promise<LocatorRef & { info: LobInfo }> {
    const { forUpdate, waitSeconds, create } = options;
    const request = { lob: refOf(name).stored ?? undefined, forUpdate, waitSeconds, create };
    const { locator, info } = await this.transport.unary(dbmsLobMethods.locateLob, request, options);
    return { locator, info: decodeLobInfo(info) };
  }

  /** A second locator of the same snapshot. Writing through one does not move the other. */
  async copy({ locator }: LocatorRef, options?: RequestOptions): Promise<LocatorRef> {
    return { locator: (await this.transport.unary(dbmsLobMethods.copyLocator, { locator }, options)).locator };
  }

  /** Frees locators of any kind. Safe to repeat. */
  async free(which: LocatorRef | readonly LocatorRef[], options?: RequestOptions): Promise<void> {
    const locators = [which].flat().map(({ locator }) => locator);
    await this.transport.unary(dbmsLobMethods.freeLocators, { locators }, options);
  }

  /** What all sessions hold and, in a session, what this one does. */
  async statistics(options?: RequestOptions): Promise<HeldLobs> {
    const response = await this.transport.unary(dbmsLobMethods.getLobStatistics, {}, options);
    const { daemon, session } = response;
    return {
      daemon: decodeLobStatistics(daemon),
      ...(session && { session: decodeLobStatistics(session) }),
      temporaryMemoryBytes: fromLong(response.temporaryMemoryBytes),
      temporaryFileBytes: fromLong(response.temporaryFileBytes),
    };
  }
}
