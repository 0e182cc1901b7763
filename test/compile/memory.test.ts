// The memory here is only reserved, apart from a few pages.
import { expect, test } from "vitest";
import { Memory, Region } from "../../src/compile/memory.ts";

const GB = 2 ** 30;
const regionWithin = (gigabytes) => new Region(Int32Array, new Memory(gigabytes * GB));

test("an array that threads share can grow to 4 GB under a larger limit", () => {
  const region = regionWithin(5);
  region.share();
  expect(region.ensure(GB).length).toBeGreaterThanOrEqual(GB);
});

test("an array of one thread keeps its contents as it grows past 4 GB", () => {
  const region = regionWithin(5);
  region.ensure(2 ** 20)[7] = 42;
  const longer = region.ensure(GB + 1);
  longer[GB] = 43;
  expect([longer[7], longer[GB]]).toEqual([42, 43]);
});

test("no array grows past the memory limit", () => {
  expect(() => regionWithin(5).ensure(1.5 * GB)).toThrow("the memory limit of 5.0 GB was reached");
});

test("an array that threads share goes past 4 GB once it has been enlarged", () => {
  const region = regionWithin(5);
  region.share();
  region.view[7] = 42;
  if (region.shouldEnlargeFor(GB + 1)) region.enlarge();
  expect(region.ensure(GB + 1)[7]).toBe(42);
});
