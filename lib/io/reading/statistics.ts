/** Of the values that are not missing. */
interface Statistics {
  sum: number;
  min: number;
  max: number;
  missing: number;
}

/** One of the arrays of a file. */
export interface ArraySummary extends Partial<Statistics> {
  name: string;
  shape: number[];
}

export function statisticsOf(data: Float64Array): Statistics {
  let [sum, min, max, missing] = [0, Infinity, -Infinity, 0];
  for (let cell = 0; cell < data.length; cell++) {
    const value = data[cell];
    if (Number.isNaN(value)) missing++;
    else {
      sum += value;
      min = Math.min(min, value);
      max = Math.max(max, value);
    }
  }
  return { sum, min, max, missing };
}
