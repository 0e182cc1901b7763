// The shorter runs that are worth trying in place of one that failed.

/** Below this length every pair of moves is dropped in turn, which gives shorter traces at a quadratic cost. */
const SHORT_RUN = 40;

/** Lists with fewer moves, the boldest first. `places[i]` identifies the state before move `i`. */
export function* withFewerMoves<M>(moves: readonly M[], places: readonly string[]): Generator<M[]> {
  for (let size = moves.length; size >= 1; size = Math.floor(size / 2))
    for (let end = moves.length; end >= size; end -= size) yield moves.toSpliced(end - size, size);
  const lastAt = new Map<string, number>();
  for (const [i, place] of places.entries()) {
    const earlier = lastAt.get(place);
    if (earlier !== undefined) yield moves.toSpliced(earlier, i - earlier);
    lastAt.set(place, i);
  }
  for (let i = 0; i < moves.length && moves.length < SHORT_RUN; i++)
    for (let j = i + 1; j < moves.length; j++) yield moves.toSpliced(j, 1).toSpliced(i, 1);
}

/** Some options that come before this one. */
export function earlierThan(option: number): number[] {
  return [...new Set([0, Math.floor(option / 2), option - 1])].filter((it) => it >= 0 && it < option);
}
