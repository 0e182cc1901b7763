// The classes of failure detectors, which oracles provide and problems test.

/** The eight classes of Chandra and Toueg, each with its completeness and its accuracy. */
export const DETECTOR_CLASSES = {
  P: ["Strong completeness", "Strong accuracy"],
  S: ["Strong completeness", "Weak accuracy"],
  "◇P": ["Strong completeness", "Eventual strong accuracy"],
  "◇S": ["Strong completeness", "Eventual weak accuracy"],
  Q: ["Weak completeness", "Strong accuracy"],
  W: ["Weak completeness", "Weak accuracy"],
  "◇Q": ["Weak completeness", "Eventual strong accuracy"],
  "◇W": ["Weak completeness", "Eventual weak accuracy"],
} as const;

/** One of the eight classes. */
export type DetectorClass = keyof typeof DETECTOR_CLASSES;
