/** Von Neumann's test, in standard deviations: far above 0 if neighbouring residuals resemble each other. */
export function serialStructure(residuals: ArrayLike<number>): number {
  let [steps, squares] = [0, residuals[0] ** 2];
  for (let at = 1; at < residuals.length; at++) {
    steps += (residuals[at] - residuals[at - 1]) ** 2;
    squares += residuals[at] ** 2;
  }
  return squares > 0 ? (1 - steps / (2 * squares)) * Math.sqrt(residuals.length) : 0;
}

/** Over `reach` points on each side, or as many as there are. */
export function movingMean(values: Float64Array, reach: number): Float64Array {
  return values.map((_, at) => {
    const window = values.subarray(Math.max(at - reach, 0), at + reach + 1);
    return window.reduce((total, value) => total + value) / window.length;
  });
}
