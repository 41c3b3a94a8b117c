/**
 * The cheapest way to give each row a column of its own (the Hungarian method with potentials).
 * Costs must be finite, with at least as many columns as rows. Returns each row's column.
 */
export function assign(costs: readonly ArrayLike<number>[]): number[] {
  const columns = costs[0]?.length ?? 0;
  // An extra column holds the row being placed.
  const entry = columns;
  const rowPotential = new Float64Array(costs.length);
  const columnPotential = new Float64Array(columns + 1);
  const owner = new Int32Array(columns + 1).fill(-1);
  for (let row = 0; row < costs.length; row++) {
    const distance = new Float64Array(columns).fill(Infinity);
    const cameFrom = new Int32Array(columns);
    const reached = new Uint8Array(columns + 1);
    let column = entry;
    owner[entry] = row;
    for (let step = 0; step <= row && owner[column] >= 0; step++) {
      reached[column] = 1;
      let nearest = -1;
      for (let other = 0; other < columns; other++) {
        if (reached[other]) continue;
        const slack = costs[owner[column]][other] - rowPotential[owner[column]] - columnPotential[other];
        if (slack < distance[other]) [distance[other], cameFrom[other]] = [slack, column];
        if (nearest < 0 || distance[other] < distance[nearest]) nearest = other;
      }
      const gap = distance[nearest];
      for (let other = 0; other <= columns; other++) {
        if (reached[other]) {
          rowPotential[owner[other]] += gap;
          columnPotential[other] -= gap;
        } else distance[other] -= gap;
      }
      column = nearest;
    }
    for (let step = 0; step <= row && column !== entry; step++) {
      owner[column] = owner[cameFrom[column]];
      column = cameFrom[column];
    }
  }
  return costs.map((_, row) => owner.indexOf(row));
}
