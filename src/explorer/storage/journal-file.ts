// The file format of a checkpoint.
import {
  closeSync,
  constants,
  fstatSync,
  fsyncSync,
  ftruncateSync,
  openSync,
  readSync,
  renameSync,
  writeFileSync,
  writeSync,
} from "node:fs";
import type { XXHashAPI } from "xxhash-wasm";
import { SpecError } from "../../model/errors.ts";
import type { Journal, Track } from "./journal.ts";

/*
 * The file is a sequence of records, and is only ever appended to. Numbers are little-endian.
 *
 *   "MCJ1"  u32 length of the head  head: JSON { note, lengths, bytes }  what each track gained  u64 xxHash
 *
 * `lengths` are the tracks' new lengths, `bytes` the size of each one's gain, and the hash covers the whole record.
 * It is seeded with the hash of the record before, so records of two runs that wrote at once never pass as one chain.
 */
const MAGIC = "MCJ1";
const PREFIX = 8;
const CHECKSUM = 8;
const PIECE = 1 << 22;

interface Head {
  readonly note: unknown;
  readonly lengths: number[];
  readonly bytes: number[];
}

/** Says what a failed write means for the user. */
export function writeFailure(thrown: unknown, path: string): SpecError {
  const { code, message } = thrown as NodeJS.ErrnoException;
  const cause =
    code === "ENOSPC" || code === "EDQUOT" ? "the disk is full" : code === "EFBIG" ? "the file is too large" : message;
  return new SpecError(
    `cannot write the checkpoint ${path}: ${cause}. What was saved before is intact, and the same command resumes from it.`,
  );
}

/** Replaces a small file all at once, so that a kill or a full disk leaves the old one. */
export function replaceFile(path: string, text: string): void {
  try {
    writeFileSync(`${path}.new`, text, { flush: true });
    renameSync(`${path}.new`, path);
  } catch (thrown) {
    throw writeFailure(thrown, path);
  }
}

/** Visits the bytes of some elements of a track, a few megabytes at a time. */
function eachPiece({ region }: Track, from: number, to: number, visit: (piece: Uint8Array) => void): void {
  const { buffer, BYTES_PER_ELEMENT: size } = region.ensure(to);
  for (let at = from * size; at < to * size; at += PIECE)
    visit(new Uint8Array(buffer, at, Math.min(PIECE, to * size - at)));
}

export class JournalFile implements Journal {
  /** The checksum of each record so far, which stands for all that was saved up to it. */
  readonly marks = [""];
  /** The end of the last whole record, and the tracks' lengths there. */
  private end = 0;
  private lengths: readonly number[] = [];
  private checksum = 0n;
  private due: number;

  constructor(
    private readonly path: string,
    private readonly xxhash: XXHashAPI,
    private readonly seconds: number,
  ) {
    this.due = performance.now() + 1000 * seconds;
  }

  isDue(): boolean {
    return performance.now() >= this.due;
  }

  save(tracks: readonly Track[], note: unknown): void {
    const lengths = tracks.map(({ length }) => length);
    const bytes = tracks.map(
      ({ region, length }, i) => (length - (this.lengths[i] ?? 0)) * region.view.BYTES_PER_ELEMENT,
    );
    const head = Buffer.from(JSON.stringify({ note, lengths, bytes } satisfies Head));
    const prefix = Buffer.alloc(PREFIX, MAGIC);
    prefix.writeUInt32LE(head.length, MAGIC.length);
    let file: number | undefined;
    try {
      const open = openSync(this.path, constants.O_WRONLY | constants.O_CREAT);
      file = open;
      ftruncateSync(open, this.end);
      const hasher = this.xxhash.create64(this.checksum);
      let position = this.end;
      const append = (piece: Uint8Array): void => {
        hasher.update(piece);
        for (let done = 0; done < piece.length; )
          done += writeSync(open, piece, done, piece.length - done, position + done);
        position += piece.length;
      };
      append(prefix);
      append(head);
      for (const [i, track] of tracks.entries()) eachPiece(track, this.lengths[i] ?? 0, track.length, append);
      const checksum = hasher.digest();
      append(new Uint8Array(BigUint64Array.of(checksum).buffer));
      fsyncSync(open);
      [this.end, this.lengths, this.checksum] = [position, lengths, checksum];
      this.marks.push(checksum.toString(16));
    } catch (thrown) {
      throw writeFailure(thrown, this.path);
    } finally {
      if (file !== undefined) closeSync(file);
    }
    this.due = performance.now() + 1000 * this.seconds;
  }

  /** It stops before the first record whose note is not accepted. */
  restore<Note>(
    tracks: readonly Track[],
    accepts: (note: Note) => boolean = () => true,
  ): { lengths: number[]; note: Note } | null {
    let file: number;
    try {
      file = openSync(this.path, "r");
    } catch (thrown) {
      if ((thrown as NodeJS.ErrnoException).code === "ENOENT") return null;
      throw new SpecError(`cannot read the checkpoint ${this.path}: ${(thrown as Error).message}`);
    }
    try {
      let last: Head | null = null;
      for (
        let record = this.wholeRecord(file);
        record && accepts(record.head.note as Note);
        record = this.wholeRecord(file)
      ) {
        this.marks.push(record.checksum.toString(16));
        let position = record.body;
        for (const [i, track] of tracks.entries()) {
          eachPiece(track, this.lengths[i] ?? 0, record.head.lengths[i], (piece) => {
            position += readSync(file, piece, 0, piece.length, position);
          });
        }
        [this.end, this.lengths, this.checksum, last] = [record.end, record.head.lengths, record.checksum, record.head];
      }
      return last && { lengths: last.lengths, note: last.note as Note };
    } finally {
      closeSync(file);
    }
  }

  /** The record after the last one read. Null at the end, and for a last record that a kill or a full disk tore. */
  private wholeRecord(file: number): { head: Head; body: number; end: number; checksum: bigint } | null {
    const { size } = fstatSync(file);
    const read = (position: number, length: number): Buffer => {
      const buffer = Buffer.allocUnsafe(length);
      return buffer.subarray(0, readSync(file, buffer, 0, length, position));
    };
    if (this.end + PREFIX > size) return null;
    const body = this.end + PREFIX + read(this.end, PREFIX).readUInt32LE(MAGIC.length);
    if (body > size) return null;
    let head: Head;
    let end: number;
    try {
      head = JSON.parse(read(this.end + PREFIX, body - this.end - PREFIX).toString());
      end = head.bytes.reduce((sum, bytes) => sum + bytes, body + CHECKSUM);
    } catch {
      return null;
    }
    if (!(end <= size)) return null;
    const hasher = this.xxhash.create64(this.checksum);
    for (let at = this.end; at < end - CHECKSUM; at += PIECE)
      hasher.update(read(at, Math.min(PIECE, end - CHECKSUM - at)));
    const checksum = hasher.digest();
    if (checksum === read(end - CHECKSUM, CHECKSUM).readBigUInt64LE()) return { head, body, end, checksum };
    if (end === size) return null;
    throw new SpecError(
      `the checkpoint ${this.path} is damaged: a checksum fails at byte ${this.end}. Delete that file to search again.`,
    );
  }
}
