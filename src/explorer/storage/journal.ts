// Saves the progress of one search, and restores it.
import type { Region } from "../../compile/memory.ts";

/** An array of a search that only grows, and how much of it is in use. */
export interface Track {
  readonly region: Region<Uint8Array | Uint16Array | Int32Array | Uint32Array>;
  readonly length: number;
}

/** Where one search saves its progress. */
export interface Journal {
  isDue(): boolean;
  /** Saves what the tracks have gained since the last time, with a small note. */
  save(tracks: readonly Track[], note: unknown): void;
  /** Fills the tracks' regions from the last whole save, if there is one. */
  restore<Note>(tracks: readonly Track[]): { lengths: number[]; note: Note } | null;
}
