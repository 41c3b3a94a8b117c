/** What an argument of a method holds. The command reads it from a file by this, and a study takes it from its problem. */
export const INPUT_KINDS = {
  runs: 'one run, several runs that share their compounds, or an image',
  cube: 'runs of one size, or any array of three or more modes',
  signals: 'one array of spectra or chromatograms',
  trace: 'one spectrum or chromatogram',
  blank: 'a run or a spectrum without the analytes',
  matrix: 'a table of numbers',
  profiles: 'a column for each component, as one factor of a multiway fit',
  'sample-spectra': 'a spectrum for each sample',
  'sample-matrices': 'a matrix for each sample',
  'pure-spectra': 'a spectrum for each compound',
  amounts: 'the known amounts in each sample',
  'added-amounts': 'the amounts added to each portion of one sample',
  areas: 'peak areas in each run, or a result that holds them',
  library: 'named spectra to look up',
  resolution: 'the result of a curve resolution',
  factors: 'the result of a multiway fit',
  sheet: 'a sample sheet',
  corrections: 'changes to a peak table',
  ladder: 'the times of a series of alkanes',
  model: 'a calibration model',
  path: 'the name of a file or a folder',
  design: 'the name of a simulated problem',
  definition: 'the definition of a study',
} as const;
export type InputKind = keyof typeof INPUT_KINDS;

/** What a method gives. The command writes it, and a study scores it, by this. */
export const RESULT_KINDS = {
  resolution: 'spectra and concentrations',
  factors: 'a factor for each mode',
  'peak-table': 'compounds with their spectra and areas',
  signals: 'the data, corrected',
  model: 'a calibration model',
  prediction: 'amounts with their intervals',
  figures: 'figures that describe the input',
  other: 'files, text or data',
} as const;
export type ResultKind = keyof typeof RESULT_KINDS;
