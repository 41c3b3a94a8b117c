import type { Axis } from '../core/array.js';
import type { Contents } from './contents.js';
import type { ReadOptions } from './reading/options.js';
import { unsupported } from './reading/problems.js';
import type { Reading } from './reading/reading.js';
import type { Source } from './reading/source.js';

/** An open file, with its head in the forms that tell a format. */
export interface OpenFile extends Source {
  /** The first 128 bytes, a character for each. */
  start: string;
  /** The head as text. */
  text: string;
  binary: boolean;
}

type Test = (file: OpenFile) => boolean | Promise<boolean>;

/** Every format's `signature` is tried before any format's `guess`, and so on down. */
export interface Tests {
  /** Bytes that no other format has. */
  signature?: Test;
  /** Weaker evidence, which bare numbers could give by chance. */
  guess?: Test;
  /** Tried only on text. */
  text?: Test;
  lastResort?: Test;
}

export interface Writer<Name extends string = string> {
  /** What the option `format` of `write` calls it. */
  name: Name;
  /** The endings that choose it, the usual one first. */
  extensions: string[];
  holds: string;
  /** The names of the files in the folder of `path`, where that is not the only one. */
  names?(path: string, shape: number[]): string[];
  /** Returns, by dimension, the axes that the file has no place for. */
  save(path: string, array: Contents): Promise<Axis[]>;
}

/** A file format. Every declaration is loaded to recognise a file, so `read` and `save` import what is large. */
export interface FileFormat<Name extends string = string, WrittenName extends string = string> {
  name: Name;
  title: string;
  /** The usual endings, for the manual: it is the content that tells a format. */
  extensions: string[];
  /** The tests, in words. */
  recognisedBy: string;
  tests: Tests;
  yields: string;
  /** The options of `read` that apply, beside those that apply to every file. */
  options: (keyof ReadOptions)[];
  /** `format` is returned by a file that turns out to be a plain table. */
  read(file: OpenFile, reading: Reading): Promise<Contents & { format?: 'text' }>;
  write?: Writer<WrittenName>;
  /** Its name among the formats that a file of no known format had best be exported to. */
  exportAs?: string;
  /** What to do if a file of this format goes unrecognised. */
  ifUnrecognised?: string;
  /** The message of a format that is not read. */
  refusal?: string;
}

export function declareFormat<Name extends string, WrittenName extends string = never>(
  format: FileFormat<Name, WrittenName>,
): FileFormat<Name, NoInfer<WrittenName>> {
  return format;
}

/** A format that is recognised only to say how to get at its data. */
export function declareRefused(
  format: Pick<FileFormat, 'name' | 'title' | 'extensions' | 'recognisedBy' | 'tests'> & { refusal: string },
): FileFormat<string, never> & { refusal: string } {
  const { refusal } = format;
  return { ...format, yields: refusal, options: [], read: () => Promise.reject(unsupported(refusal)) };
}

export const CELL_OPTIONS: FileFormat['options'] = ['encoding', 'delimiter', 'decimal', 'missing'];
export const MASS_OPTIONS: FileFormat['options'] = [
  'binWidth',
  'massTolerance',
  'traceScans',
  'traceIntensity',
];
export const LAYOUT_OPTIONS: FileFormat['options'] = ['skipLines', 'headerRows', 'labelColumns'];
export const TABLE_OPTIONS = [...CELL_OPTIONS, ...LAYOUT_OPTIONS];
