// The automaton that follows the messages of one sender through the rounds.
import { oneOf } from "../../model/index.ts";

/**
 * The states of the automaton that one process keeps for another. They say which of its messages have arrived in the
 * current round: none (q0), that of this round (q1), that of the next (q2), both (q3), or its decision (final).
 */
export const VERIFICATION_STATES = oneOf("q0", "q1", "q2", "q3", "final", "faulty");
export type Verification = "q0" | "q1" | "q2" | "q3" | "final" | "faulty";

const ON_CURRENT: Partial<Record<Verification, Verification>> = { q0: "q1", q2: "q3" };
const ON_NEXT: Partial<Record<Verification, Verification>> = { q0: "q2", q1: "q3" };

export const isTerminal = (state: Verification): boolean => state === "final" || state === "faulty";

/** `ahead` is the message's round minus the receiver's, or null for a decision. */
export function onMessage(state: Verification, ahead: number | null): Verification {
  if (ahead === null) return "final";
  return [ON_CURRENT, ON_NEXT][ahead]?.[state] ?? "faulty";
}

/** A message that came early is now that of the current round. To forget it lets a second copy through. */
export function onNewRound(state: Verification, forgetsEarly: boolean): Verification {
  if (isTerminal(state)) return state;
  return (state === "q2" || state === "q3") && !forgetsEarly ? "q1" : "q0";
}
