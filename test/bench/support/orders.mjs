// Seeded orders for the "repeat orders" sample, and its answer worked out with no sorting and none of its code.
const REGIONS = ["north", "south", "east", "west", "centre", "coast", "hills", "isles"];
const TYPES = [801, 87, 87, 5, 9];
const DAYS = Array.from({ length: 365 }, (_, day) => new Date(Date.UTC(2005, 0, 1 + day)).toISOString().slice(0, 10));
const PART_ROWS = 8192;

/** The last region has none. */
export const CRITERIA = REGIONS.slice(0, -1).map((REGION, at) => ({
  REGION,
  START_DATE: DAYS[20 * at],
  FIRST_TYPE: at % 2 === 0 ? 801 : 5,
  REPEAT_TYPE: 87,
}));

function* orders(count) {
  let seed = 20050419;
  const below = (limit) => {
    seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0;
    return Math.floor((seed / 2 ** 32) * limit);
  };
  const locations = Math.ceil(count / 400);
  for (let number = 1; number <= count; number++) {
    yield { number, day: below(365), region: REGIONS[below(8)], type: TYPES[below(5)], location: below(locations) };
  }
}

/** In the form that the client streams. */
export function* orderParts(count) {
  let columns = [[], [], [], [], []];
  for (const { number, day, region, type, location } of orders(count)) {
    for (const [at, value] of [number, DAYS[day], region, type, location].entries()) columns[at].push(value);
    if (number % PART_ROWS !== 0 && number !== count) continue;
    yield columns;
    columns = [[], [], [], [], []];
  }
}

export function lineOf({ ORDER_NUMBER, ORDER_DATE, REGION, ORDER_TYPE, LOCATION }) {
  return [ORDER_NUMBER, ORDER_DATE, REGION, ORDER_TYPE, LOCATION].join();
}

/** The repeats as sorted lines, and their counts by region. */
export function expectedRepeats(count) {
  const criteria = new Map(CRITERIA.map((criterion) => [criterion.REGION, criterion]));
  const firsts = new Map();
  for (const order of orders(count)) {
    const { FIRST_TYPE, START_DATE } = criteria.get(order.region) ?? {};
    const place = `${order.region} ${order.location}`;
    if (order.type === FIRST_TYPE && DAYS[order.day] >= START_DATE)
      firsts.set(place, [...(firsts.get(place) ?? []), order]);
  }
  const [lines, counts] = [[], {}];
  for (const { number, day, region, type, location } of orders(count)) {
    const precedes = (first) => (first.day === day ? first.number < number : first.day < day && day - first.day <= 30);
    if (type !== criteria.get(region)?.REPEAT_TYPE || !firsts.get(`${region} ${location}`)?.some(precedes)) continue;
    lines.push([number, `${DAYS[day]}T00:00:00`, region, type, location].join());
    counts[region] = (counts[region] ?? 0) + 1;
  }
  return { lines: lines.sort(), counts };
}

export function repeatsOf(input) {
  return { routine: "repeat_orders", args: [CRITERIA], input };
}

export async function repeatLines(client, count, parallel) {
  const lines = [];
  for await (const row of client.tables.rows(repeatsOf(orderParts(count)), { parallel })) lines.push(lineOf(row));
  return lines.sort();
}

export async function repeatCounts(client, parts, parallel) {
  const counts = {};
  for await (const row of client.tables.rows({ routine: "count_by_region", input: repeatsOf(parts) }, { parallel }))
    counts[row.REGION] = Number(row.REPEATS);
  return counts;
}
