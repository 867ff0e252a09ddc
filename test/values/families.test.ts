import { expect, test } from "vitest";
import { FAMILIES } from "../../src/values/types/families.js";
import { builtInType, familyOfDeclared } from "../../src/values/types/sql-type.js";
import { formatType } from "../../src/values/types/type-definition.js";

test("no name or synonym is claimed twice", () => {
  const names = Object.values(FAMILIES)
    .flatMap(({ types }) => Object.entries(types))
    .flatMap(([name, { synonyms = [] }]) => [name, ...synonyms]);
  expect(names).toEqual([...new Set(names)]);
});

test("the words of a sized phrase name a type of their own family, and are shown with their sizes", () => {
  const shown = [];
  for (const family of Object.values(FAMILIES)) {
    if (typeof family.sizes !== "object") continue;
    const { start, end } = family.sizes;
    const declared = formatType({ ...builtInType(end ? `${start} ${end}` : start), precision: 4, scale: 3 });
    expect(familyOfDeclared(declared)).toBe(family);
    shown.push(declared);
  }
  expect(shown).toEqual([
    "TIMESTAMP(3)",
    "TIMESTAMP(3) WITH TIME ZONE",
    "TIMESTAMP(3) WITH LOCAL TIME ZONE",
    "INTERVAL YEAR(4) TO MONTH",
    "INTERVAL DAY(4) TO SECOND(3)",
  ]);
});
