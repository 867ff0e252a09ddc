/**
 * Those who are present, for members that come and go by the thousand each second. A `Set` will not do: each table that it
 * outgrows keeps its entries and points to the next, so once one is old, V8 promotes every later member.
 */
export class SlotTable<T> {
  private readonly places: (T | undefined)[] = [];
  private readonly free: number[] = [];

  get size(): number {
    return this.places.length - this.free.length;
  }

  /** Returns the member's place, which it must leave exactly once. */
  enter(member: T): number {
    const place = this.free.pop() ?? this.places.length;
    this.places[place] = member;
    return place;
  }

  leave(place: number): void {
    this.places[place] = undefined;
    this.free.push(place);
  }

  members(): T[] {
    return this.places.filter((member) => member !== undefined);
  }
}
