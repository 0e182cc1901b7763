// What both detectors must know of a round protocol.
import { checkCount, checkFunctions, checkKeys } from "../options.ts";

/**
 * The structure of a round protocol. In each round, from 1 on, a process sends one message to all, and waits for
 * that of each process that it does not suspect. It ends by sending a decision to all: its own, or one that it gets.
 */
export interface Rounds<M> {
  /** The last round that a process can reach. */
  readonly rounds: number;
  /** Null for a decision. */
  readonly roundOf: (message: M) => number | null;
}

/** `own` lists the detector's other options. */
export function checkRounds<M>(detector: string, options: Rounds<M>, own: readonly string[]): void {
  checkKeys(options, ["rounds", "roundOf", ...own], detector);
  checkCount(options.rounds, 1, `${detector}: rounds`);
  checkFunctions(options, ["roundOf"], detector);
}

/** The round of a message that the protocol itself sends. What arrives may claim any round. */
export function roundSent<M>(detector: string, { rounds, roundOf }: Rounds<M>, message: M): number | null {
  const round = roundOf(message);
  if (round === null || (Number.isInteger(round) && round >= 1 && round <= rounds)) return round;
  throw new Error(
    `${detector}: the protocol sends ${JSON.stringify(message)}, whose round is ${round}. ` +
      `roundOf must give 1 to ${rounds}, or null for a decision.`,
  );
}
