/** The requests of a stream whose every request has an answer. */

export type ItemSource<T> = AsyncIterable<T> | Iterable<T>;

/**
 * Runs `exchange`. If `requests` fails, the stream is closed rather than cancelled, and the failure is thrown
 * after the last response: what was sent may have run, so its outcome must not be lost.
 */
export async function* answeringAll<Request, Response>(
  requests: ItemSource<Request>,
  exchange: (requests: ItemSource<Request>) => AsyncIterable<Response>,
): AsyncGenerator<Response> {
  let failure: { readonly reason: unknown } | undefined;
  async function* untilFailure(): AsyncGenerator<Request> {
    try {
      yield* requests;
    } catch (reason) {
      failure = { reason };
    }
  }
  yield* exchange(untilFailure());
  if (failure !== undefined) throw failure.reason;
}

/** Groups items up to `mostWeight`. A failure of `items` is thrown once the group before it has gone out. */
export function* groupsOf<T>(items: Iterable<T>, weigh: (item: T) => number, mostWeight: number): Generator<T[]> {
  let group: T[] = [];
  let weight = 0;
  try {
    for (const item of items) {
      group.push(item);
      weight += weigh(item);
      if (weight < mostWeight) continue;
      const full = group;
      [group, weight] = [[], 0];
      yield full;
    }
  } finally {
    if (group.length > 0) yield group;
  }
}

/** Groups the items that are ready in one turn of the event loop, up to `mostWeight`. It never waits for more. */
export async function* coalesce<T>(
  items: AsyncIterator<T>,
  weigh: (item: T) => number,
  mostWeight: number,
): AsyncGenerator<T[]> {
  let next = items.next();
  try {
    for (let step = await next; !step.done; step = await next) {
      const turnEnded = new Promise<undefined>((resolve) => setImmediate(() => resolve(undefined)));
      const group: T[] = [];
      let ready: IteratorResult<T> | undefined = step;
      for (let weight = 0; ready?.done === false && weight < mostWeight; ) {
        group.push(ready.value);
        weight += weigh(ready.value);
        next = items.next();
        // A failure of `next` is thrown once the group has gone out.
        ready = await Promise.race([next, turnEnded]).catch(() => undefined);
      }
      yield group;
    }
  } finally {
    // Not awaited: the source may be waiting for something that will never come.
    items.return?.().catch(() => undefined);
  }
}
