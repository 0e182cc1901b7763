// The 64-bit xxHash, from WebAssembly where that can run.
import type { XXHashAPI } from "xxhash-wasm";

export type XxHash = XXHashAPI;

const [P1, P2, P3] = [0x9e3779b185ebca87n, 0xc2b2ae3d27d4eb4fn, 0x165667b19e3779f9n];
const [P4, P5] = [0x85ebca77c2b2ae63n, 0x27d4eb2f165667c5n];
const STRIPE = 32;

const wrapped = (n: bigint): bigint => BigInt.asUintN(64, n);
const rotated = (n: bigint, by: bigint): bigint => wrapped((n << by) | (n >> (64n - by)));
const round = (sum: bigint, word: bigint): bigint => wrapped(rotated(wrapped(sum + word * P2), 31n) * P1);

/** XXH64 as its specification gives it. It is many times slower than WebAssembly, and gives the same hashes. */
class PlainHasher {
  private readonly sums: bigint[];
  private rest: Buffer = Buffer.alloc(0);
  private length = 0;

  constructor(private readonly seed = 0n) {
    this.sums = [seed + P1 + P2, seed + P2, seed, seed - P1].map(wrapped);
  }

  update(input: string | Uint8Array): this {
    const bytes = Buffer.concat([this.rest, typeof input === "string" ? Buffer.from(input) : input]);
    this.length += bytes.length - this.rest.length;
    const end = bytes.length - (bytes.length % STRIPE);
    const words = new DataView(bytes.buffer, bytes.byteOffset, end);
    for (let i = 0; i < end / 8; i++) this.sums[i & 3] = round(this.sums[i & 3], words.getBigUint64(8 * i, true));
    this.rest = bytes.subarray(end);
    return this;
  }

  digest(): bigint {
    const { sums, rest } = this;
    let hash = this.seed + P5;
    if (this.length >= STRIPE) {
      hash = wrapped([1n, 7n, 12n, 18n].reduce((total, by, i) => total + rotated(sums[i], by), 0n));
      for (const sum of sums) hash = wrapped((hash ^ round(0n, sum)) * P1 + P4);
    }
    hash = wrapped(hash + BigInt(this.length));
    let at = 0;
    for (; at + 8 <= rest.length; at += 8)
      hash = wrapped(rotated(hash ^ round(0n, rest.readBigUInt64LE(at)), 27n) * P1 + P4);
    for (; at + 4 <= rest.length; at += 4)
      hash = wrapped(rotated(hash ^ wrapped(BigInt(rest.readUInt32LE(at)) * P1), 23n) * P2 + P3);
    for (; at < rest.length; at++) hash = wrapped(rotated(hash ^ wrapped(BigInt(rest[at]) * P5), 11n) * P1);
    hash = wrapped((hash ^ (hash >> 33n)) * P2);
    hash = wrapped((hash ^ (hash >> 29n)) * P3);
    return hash ^ (hash >> 32n);
  }
}

/** It has only the functions that the checker uses. */
export const PLAIN_XXHASH: Partial<XxHash> = {
  create64: (seed) => new PlainHasher(seed),
  h64Raw: (bytes, seed) => new PlainHasher(seed).update(bytes).digest(),
  h64ToString: (text, seed) => new PlainHasher(seed).update(text).digest().toString(16).padStart(16, "0"),
};

let loading: Promise<XxHash> | undefined;

/** WebAssembly reserves 10 GB of address space for each memory, which `ulimit -v` may not allow. */
export function loadXxHash(): Promise<XxHash> {
  loading ??= import("xxhash-wasm").then(({ default: instantiate }) =>
    instantiate().catch(() => PLAIN_XXHASH as XxHash),
  );
  return loading;
}
