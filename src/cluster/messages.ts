// What shards and their coordinator say to one another.
import type { Observations } from "../explorer/explicit/observations.ts";
import type { Question } from "../explorer/question.ts";
import type { Parcel } from "./parcels.ts";

/** What a shard's job says, beside the spec. */
export interface ShardOrders {
  readonly shard: number;
  readonly shards: number;
  readonly question: Question;
  readonly direct: boolean;
  readonly symmetry: boolean;
  /** The path, less an ending, of this search's files in the store. */
  readonly stem: string;
}

/** One shard's part of one level, in the store. */
export interface LevelPart {
  /** Tells its file from those of other tries at the level. */
  readonly round: string;
  readonly count: number;
}

/**
 * Tells a shard to expand the last of `levels`, or with none, to find its initial states. Each try at a level is a
 * round of its own, and whatever belongs to another round is ignored, so a level can be tried any number of times.
 */
export interface Command {
  readonly round: string;
  readonly levels: readonly LevelPart[];
  /** The mailbox of each shard. */
  readonly hosts: readonly string[];
}

export type Letter =
  | { readonly kind: "command"; readonly command: Command }
  | { readonly kind: "states"; readonly round: string; readonly parcel: Parcel; readonly arrivals: Uint8Array }
  /**
   * The sender's last letter of a round, with the number of parcels that it sent here. The sleep sets of those states
   * rely on what the actions that made them read and wrote, which is in `footprints`.
   */
  | { readonly kind: "end"; readonly round: string; readonly parcels: number; readonly footprints: readonly number[] }
  | { readonly kind: "dismissal" };

/** Observations, with the states that their indices stand for. */
export interface Evidence {
  /** A ledger of format 1 stores them under this name. */
  readonly sightings: Observations;
  readonly parcels: Readonly<Record<number, readonly number[]>>;
}

/** What a shard tells the coordinator. */
export type ShardNews = { readonly shard: number; readonly host: string } & (
  | { readonly kind: "ready"; readonly worker: string; readonly attempt: number }
  | { readonly kind: "progress"; readonly states: number; readonly bytes: number }
  | { readonly kind: "done"; readonly round: string; readonly count: number; readonly evidence: Evidence }
);

/** A shard's link to the others. */
export interface Post {
  /** This shard's own mailbox. */
  readonly host: string;
  /** Returns how many letters now wait in that mailbox. */
  send(host: string, letter: Letter): Promise<number>;
  backlog(host: string): Promise<number>;
  /** The letters that have come. With `wait`, it gives the first one a moment to arrive. */
  receive(wait: boolean): Promise<Letter[]>;
  tell(news: ShardNews): Promise<void>;
}
