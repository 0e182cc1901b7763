// Keeps the finished levels of a sharded search in the shared folder.
import { closeSync, fsyncSync, openSync, readFileSync, readSync, writeFileSync } from "node:fs";
import type { XxHash } from "../compile/xxhash.ts";
import { replaceFile, writeFailure } from "../explorer/storage/journal-file.ts";
import { SpecError } from "../model/errors.ts";
import type { Evidence, LevelPart } from "./messages.ts";
import type { Parcel } from "./parcels.ts";

/** What is known for good. A level counts once this names its files. */
export interface Ledger {
  readonly shards: number;
  /** For each level, each shard's part. */
  readonly levels: LevelPart[][];
  /** What was sighted, with the level of its states. */
  readonly findings: { readonly depth: number; readonly evidence: Evidence }[];
}

/**
 * The finished levels of a sharded search, in the shared folder. A part's file is written once, under a name that no
 * other try uses, as a sequence of: u32 bytes, a parcel, u64 xxHash of the parcel.
 */
export class LevelStore {
  constructor(
    private readonly stem: string,
    private readonly xxhash: XxHash,
  ) {}

  write(shard: number, round: string, parcels: Iterable<Parcel>): void {
    const path = this.pathOf(shard, round);
    try {
      const file = openSync(path, "w");
      try {
        for (const parcel of parcels) {
          const bytes = new Uint8Array(parcel.buffer, parcel.byteOffset, parcel.byteLength);
          for (const piece of [Uint32Array.of(bytes.length), bytes, BigUint64Array.of(this.xxhash.h64Raw(bytes))])
            writeFileSync(file, piece);
        }
        fsyncSync(file);
      } finally {
        closeSync(file);
      }
    } catch (thrown) {
      throw writeFailure(thrown, path);
    }
  }

  *read(shard: number, { round, count }: LevelPart): Generator<Parcel> {
    if (count === 0) return;
    const path = this.pathOf(shard, round);
    let file: number;
    try {
      file = openSync(path, "r");
    } catch (thrown) {
      throw damaged(path, (thrown as Error).message);
    }
    const next = <A extends Int32Array | BigUint64Array>(into: A): A => {
      if (readSync(file, into) !== into.byteLength) throw damaged(path, "it is cut short");
      return into;
    };
    try {
      for (let left = count; left > 0; ) {
        const [bytes] = next(new Int32Array(1));
        if (bytes < 8) throw damaged(path, "a length is wrong");
        const parcel = next(new Int32Array(bytes >> 2));
        if (next(new BigUint64Array(1))[0] !== this.xxhash.h64Raw(new Uint8Array(parcel.buffer)))
          throw damaged(path, "a checksum fails");
        left -= parcel[0];
        yield parcel;
      }
    } finally {
      closeSync(file);
    }
  }

  commit(ledger: Ledger): void {
    const checksum = this.xxhash.h64ToString(JSON.stringify(ledger));
    replaceFile(`${this.stem}.ledger`, JSON.stringify({ format: 1, ledger, checksum }));
  }

  ledger(): Ledger | null {
    const path = `${this.stem}.ledger`;
    let saved: { format: number; ledger: Ledger; checksum: string };
    try {
      saved = JSON.parse(readFileSync(path, "utf8"));
    } catch (thrown) {
      if ((thrown as NodeJS.ErrnoException).code === "ENOENT") return null;
      throw damaged(path, (thrown as Error).message);
    }
    if (saved.format !== 1 || saved.checksum !== this.xxhash.h64ToString(JSON.stringify(saved.ledger) ?? ""))
      throw damaged(path, "a checksum fails");
    return saved.ledger;
  }

  private pathOf(shard: number, round: string): string {
    if (!/^[0-9a-f]+$/.test(round)) throw new RangeError("a round's name is not hexadecimal");
    return `${this.stem}.${round}.${shard}.level`;
  }
}

function damaged(path: string, cause: string): SpecError {
  return new SpecError(`the checkpoint ${path} is damaged: ${cause}. Delete the folder to search again.`);
}
