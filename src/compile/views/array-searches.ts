// `includes`, `some` and `every` on an array of the state, as one question. Read element by element, "does any of n
// processes have this value" has exponentially many paths.
import { BEFORE } from "../frame.ts";
import type { Group, Slot } from "../layout.ts";
import { Op } from "../trees/operations.ts";
import { branch, isKnown } from "../trees/recorder.ts";
import { attempt } from "../user-code.ts";
import type { Reader } from "./draft.ts";

export type Search = "includes" | "some" | "every";

/** The test is tried on every value of the domain, so a larger one costs more than it saves. */
const LARGEST_ELEMENT = 256;

/** Undefined if the search must go the ordinary way. */
export function searchArray(
  name: Search,
  argument: unknown,
  { parts }: Group,
  { run, side }: Reader,
): boolean | undefined {
  const { frame, setting } = run;
  if (side !== BEFORE || !(run.isRecording || frame.observer)) return undefined;
  const slots = [...parts.values()] as Slot[];
  const [first] = slots;
  if (first?.kind !== "slot" || !first.primitive || first.type.size > LARGEST_ELEMENT) return undefined;
  if (name !== "includes" && (slots.length < setting.tuning.longArray || !setting.effects.onlyCompares(argument)))
    return undefined;
  if (run.isRecording) {
    const isRead = (slot: Slot): boolean =>
      isKnown(run.read(Op.load, slot.index, side, 0, slot.read(frame.words), slot, side));
    if (slots.length < setting.tuning.longArray || slots.every(isRead)) return undefined;
  }
  const test =
    name === "includes" ? (element: unknown) => [element].includes(argument) : (argument as (it: unknown) => unknown);
  const matching = (): number[] =>
    Array.from({ length: first.type.size }, (_, code) => code).filter(
      (code) => Boolean(test(first.type.at(code))) !== (name === "every"),
    );
  // It may fail on a value that no element has. If not, it fails again.
  const codes = attempt(matching, null);
  if (codes === null) return undefined;
  run.count();
  const found = Number(frame.search({ slots, codes }));
  const codesId = run.isRecording ? run.decoder.operations.idOfNumbers(codes) : 0;
  return (
    (branch(run.read(Op.anyHas, first.index, slots.length, codesId, found, first, side)) === 1) !== (name === "every")
  );
}
