/**
 * Runs `work` for each index, at most `limit` at a time, and returns the results in order. After a failure
 * nothing new is started, and what is under way ends before the error is thrown.
 */
export async function mapConcurrently<Result>(
  count: number,
  limit: number,
  work: (index: number) => Promise<Result>,
): Promise<Result[]> {
  const results = new Array<Result>(count);
  let next = 0;
  const lane = async () => {
    try {
      for (let index = next++; index < count; index = next++) results[index] = await work(index);
    } finally {
      next = count;
    }
  };
  const outcomes = await Promise.allSettled(Array.from({ length: Math.min(limit, count) }, lane));
  for (const outcome of outcomes) if (outcome.status === 'rejected') throw outcome.reason;
  return results;
}
