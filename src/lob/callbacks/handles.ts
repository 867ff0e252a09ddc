/**
 * The numbers by which a routine knows LOBs.
 * Invariant: a number is never used twice in a daemon, and finds a LOB only in the call that it was made for or, for
 * a temporary LOB that was made to last, in that call's session.
 */
import { Errors, ExtgateError } from "../../errors/index.js";
import type { LocatorRef, StoredLob } from "../../values/lob.js";
import type { LobScope } from "../workspace/scope.js";
import type { Workspace } from "../workspace/workspace.js";

export interface Held extends LocatorRef {
  /** What the caller named, until a write has locked it. */
  unlocked?: StoredLob;
  /** For a temporary LOB that the routine made. */
  readonly duration?: number;
  readonly isLasting?: boolean;
}

const lastingByWorkspace = new WeakMap<Workspace, Map<number, Held>>();
let lastHandle = 0;

export class LobHandles {
  private readonly held = new Map<number, Held>();
  private readonly lasting: Map<number, Held>;
  /** The locators that this call made, and whether each is to outlive it. */
  private readonly made = new Map<string, boolean>();
  private readonly given = new Set<string>();
  /** Older locators that the routine freed. They go only if the call succeeds. */
  private readonly freed = new Set<string>();

  constructor(private readonly scope: LobScope) {
    this.lasting = lastingByWorkspace.get(scope.workspace) ?? new Map();
    lastingByWorkspace.set(scope.workspace, this.lasting);
  }

  /** A locator of the caller's. One locator has one handle, so the agent knows what a write through it changes. */
  borrow(locator: string): number {
    for (const [handle, held] of this.entries()) if (held.locator === locator) return handle;
    this.held.set(++lastHandle, { locator });
    return lastHandle;
  }

  /** Takes over a new locator. */
  own(held: Held): number {
    this.made.set(held.locator, held.isLasting ?? false);
    this.held.set(++lastHandle, held);
    return lastHandle;
  }

  wasMade({ locator }: LocatorRef): boolean {
    return this.made.has(locator);
  }

  /** Leaves a locator that this call made to the caller. False if it is not the call's to give, or was given already. */
  handOver({ locator }: LocatorRef): boolean {
    if (!this.made.has(locator) || this.given.has(locator)) return false;
    this.made.set(locator, true);
    this.given.add(locator);
    return true;
  }

  find(handle: number): Held {
    const held = this.held.get(handle) ?? this.lasting.get(handle);
    if (held !== undefined && !this.freed.has(held.locator)) return held;
    throw new ExtgateError(Errors.badLocator, "the locator has been freed, or is from an earlier call", {
      remedy: "Use a locator only in the call that got it, and do not free a LOB that is to be returned.",
    });
  }

  entries(): [number, Held][] {
    return [...this.held, ...this.lasting];
  }

  async free(handle: number, { locator }: Held): Promise<void> {
    this.held.delete(handle);
    if (this.made.delete(locator)) await this.scope.free(locator);
    else this.freed.add(locator);
  }

  async end(succeeded: boolean): Promise<void> {
    const { scope, lasting } = this;
    for (const [locator, outlives] of this.made) if (!succeeded || !outlives) await scope.free(locator);
    if (succeeded) for (const locator of this.freed) await scope.free(locator);
    for (const [handle, held] of this.held) if (held.isLasting) lasting.set(handle, held);
    for (const [handle, { locator }] of lasting) if (!scope.workspace.locators.find(locator)) lasting.delete(handle);
  }
}
