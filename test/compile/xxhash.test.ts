import { expect, test } from "vitest";
import instantiate from "xxhash-wasm";
import { PLAIN_XXHASH } from "../../src/compile/xxhash.ts";

test("the plain hash is the library's, at every length and however the input is cut", async () => {
  const library = await instantiate();
  for (let length = 0; length < 140; length++) {
    const bytes = Uint8Array.from({ length }, (_, i) => i * 151 + length);
    const seed = library.h64Raw(bytes);
    const cut = ((length * 7) % (length + 1)) >> 1;
    expect(PLAIN_XXHASH.h64Raw(bytes)).toBe(seed);
    expect(PLAIN_XXHASH.create64(seed).update(bytes.subarray(0, cut)).update(bytes.subarray(cut)).digest()).toBe(
      library.h64Raw(bytes, seed),
    );
    expect(PLAIN_XXHASH.h64ToString("é".repeat(length))).toBe(library.h64ToString("é".repeat(length)));
  }
});
