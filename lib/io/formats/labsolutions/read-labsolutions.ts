import type { Contents } from '../../contents.js';
import { unsupported } from '../../reading/problems.js';
import type { Reading } from '../../reading/reading.js';
import type { Line, Lines } from '../../text/lines.js';
import { chosenNote, noSuchVariable } from '../../reading/variables.js';
import { asRun, readFixedTable } from '../../text/read-tables.js';
import { asWavelengths, MINUTES, Settings } from '../../text/vendor-exports.js';

const PDA = 'PDA 3D';

interface Section {
  name: string;
  settings: Settings;
}

/** Picks the lines of one section's table in a single pass. */
class Sections {
  readonly metadata = new Settings();
  /** The sections that hold a trace. */
  readonly traces: Section[] = [];
  chosen: Section | undefined;

  constructor(readonly variable: string | undefined) {}

  async *tableLines(lines: Lines): Lines {
    let section: Section = { name: '', settings: new Settings() };
    let inTable = false;
    // The first chromatogram is kept in case no diode-array section follows.
    const fallback: Line[] = [];
    for await (const batch of lines) {
      yield batch.filter((line) => {
        const name = /^\[(.*)\][\s,;]*$/.exec(line.text)?.[1];
        if (name !== undefined) {
          [section, inTable] = [{ name, settings: new Settings() }, false];
          return false;
        }
        if (!inTable && /^(?:R|Ret)\. ?Time/.test(line.text)) {
          inTable = true;
          this.traces.push(section);
          if (section.name === (this.variable ?? PDA)) this.chosen ??= section;
          // Here the wavelengths are the header, on the next line.
          if (section.name === PDA) return false;
        }
        if (!inTable) {
          const delimiter = /[\t,;]/.exec(line.text)?.[0];
          section.settings.take(line.text, delimiter);
          if (/^Header$|Information$/.test(section.name)) this.metadata.take(line.text, delimiter);
        } else if (section === this.traces[0] && !this.chosen) fallback.push(line);
        return inTable && section === this.chosen;
      });
    }
    if (this.chosen) return;
    if (this.traces.length === 0)
      throw unsupported('The export has no chromatogram. Export it with "Chromatogram" or "PDA 3D".');
    if (this.variable !== undefined)
      throw noSuchVariable(
        this.variable,
        this.traces.map(({ name }) => name),
      );
    this.chosen = this.traces[0];
    yield fallback;
  }
}

/** Shimadzu LabSolutions: the diode-array run if there is one, else the first chromatogram. */
export async function readLabSolutions(lines: Lines, reading: Reading): Promise<Contents> {
  const sections = new Sections(reading.options.variable);
  const table = await readFixedTable(sections.tableLines(lines), 1, reading);
  const { name, settings } = sections.chosen ?? sections.traces[0];
  const variables = sections.traces.map((section) => section.name);
  if (!sections.variable && variables.length > 1) reading.note(chosenNote(name, variables));
  // The header gives hundredths of a nanometre.
  for (const column of name === PDA ? table.columns.slice(1) : []) {
    if (/^\d{5,6}$/.test(column.title ?? '')) column.title = String(Number(column.title) / 100);
  }
  const run = await asRun(table, MINUTES, 0, reading);
  settings.requireCount(name === PDA ? '# of Time Axis Points' : '# of Points', run.shape[0]);
  settings.requireCount('# of Wavelength Axis Points', run.shape[1]);
  let unit = settings.get('Intensity Units');
  const multiplier = settings.get('Intensity Multiplier')?.replace(',', '.');
  if (multiplier && Number(multiplier) !== 1) {
    unit = `${multiplier} ${unit ?? ''}`.trim();
    reading.note(`The values are as stored, in units of ${unit}.`);
  }
  const metadata = Object.fromEntries([...sections.metadata, ...settings]);
  return {
    ...run,
    axes: [run.axes[0], asWavelengths(run.axes[1])],
    metadata,
    variables,
    ...(unit && { unit }),
  };
}
