// The thresholds of learning. They decide only how fast a check is, and tests move them to show that.

const USUAL = {
  /** Runs of a function that are recorded before it has to earn more. More wastes time on what cannot be learned. */
  firstRecordings: 384,
  /** Recordings earned by an answer from the tree, and by a run that was not recorded. More risks more waste. */
  creditPerHit: 1 / 4,
  creditPerRun: 1 / 32,
  /** A tree rests while its misses are this far ahead of its hits. Fewer saves futile walks, and gives up sooner. */
  missesToRest: 4096,
  /** Unrecorded runs after which a function gets real objects in place of views, which gives up sleep sets. */
  runsOnViews: 1024,
  /** A domain this small is branched on whole, which is quicker than asking it questions one by one. */
  smallDomain: 64,
  /** A set this small is read bit by bit, which suits the diagrams. A larger one is searched as one step. */
  smallSet: 8,
  /** A search of an array at least this long is one step. Shorter ones have few paths anyway. */
  longArray: 4,
  /** Paths of a diagram at which it is first reviewed. More delays giving up on one that is too wide. */
  firstReview: 256,
  /** Objects kept decoded between calls. More trades memory for fewer decodings. */
  decodedObjects: 1 << 14,
};

export type Tuning = typeof USUAL;

/** `MC_TUNING` overrides them, as JSON. */
export function tuning(): Tuning {
  return { ...USUAL, ...JSON.parse(process.env.MC_TUNING ?? "{}") };
}
