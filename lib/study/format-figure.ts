/** A measured value in a sentence or on the terminal. */
export const formatFigure = (value: number) =>
  Number.isNaN(value) ? 'none' : String(Number(value.toPrecision(3)));
