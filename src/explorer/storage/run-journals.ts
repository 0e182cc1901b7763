// The checkpoints of all the searches of one run.
import type { TermStore } from "../../compile/values/term-store.ts";
import type { Journal, Track } from "./journal.ts";
import type { JournalFile } from "./journal-file.ts";

/**
 * The journals of one spec's searches. Their states refer to interned values by id, and all searches share those,
 * so the values have a journal of their own. It is restored here, before anything else is interned.
 */
export function journalsOf(terms: TermStore, open: (name: string) => JournalFile): (search: string) => Journal {
  const values = open("values");
  const valueTracks = (): Track[] => [{ region: terms.region, length: terms.length }];
  const restored = values.restore(valueTracks());
  if (restored) terms.adopt(restored.lengths[0]);
  let saved = terms.length;

  return (search) => {
    const file = open(search);
    return {
      isDue: () => file.isDue(),
      save(tracks, note) {
        if (terms.length > saved) values.save(valueTracks(), null);
        saved = terms.length;
        file.save(tracks, { values: values.marks.at(-1), note });
      },
      restore<Note>(tracks: readonly Track[]) {
        const last = file.restore<{ values: string; note: Note }>(tracks, (it) => values.marks.includes(it.values));
        return last && { lengths: last.lengths, note: last.note.note };
      },
    };
  };
}
