interface ReadFlag {
  /** In commander's syntax. */
  flags: string;
  description: string;
  /** The option of `read` that takes the value. */
  option: string;
  parse?: (text: string) => unknown;
}

// What does not parse is passed on as text, so that the options checker can quote it.
const number = (text: string): unknown =>
  text.trim() && Number.isFinite(Number(text)) ? Number(text) : text;
const yesOrNo = (text: string): unknown =>
  /^(yes|true)$/i.test(text) ? true : /^(no|false)$/i.test(text) ? false : text;

function flag(flags: string, description: string, parse?: ReadFlag['parse']): ReadFlag {
  const option = flags
    .slice(2, flags.indexOf(' '))
    .replace(/-(.)/g, (_, letter: string) => letter.toUpperCase());
  return { flags, description, option, ...(parse && { parse }) };
}

/** The options of `read` as the command offers them. */
export const readFlags: ReadFlag[] = [
  flag('--variable <name>', 'what to read of several: a MAT variable, a sheet, a block or a chromatogram'),
  flag('--bin-width <m/z>', 'width of the bins for mass spectra (default: 1)', number),
  flag('--ms-level <n>', 'keep only the mzML spectra of this level', number),
  flag('--interpolate <yes|no>', 'bring runs with differing channel axes onto one', yesOrNo),
  flag('--encoding <name>', 'text encoding, such as windows-1251'),
  flag('--delimiter <char>', 'cell separator: a character, tab or space'),
  flag('--decimal <char>', 'decimal mark: . or ,'),
  flag('--skip-lines <n>', 'lines above the table to pass over', number),
  flag('--header-rows <n>', 'rows that hold column names or the column axis (0: none)', number),
  flag('--label-columns <n>', 'leading columns that hold labels or the row axis (0: none)', number),
  flag('--missing <texts>', 'cells that mean a missing value, such as "<LOD,-999"', (text) =>
    text.split(','),
  ),
  flag('--transpose <yes|no>', 'swap the rows and columns of a matrix', yesOrNo),
];
