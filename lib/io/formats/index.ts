import { andi } from './andi/index.js';
import { chemstation } from './chemstation.js';
import { chromeleon } from './chromeleon.js';
import { empower } from './empower.js';
import { envi } from './envi/index.js';
import { fluorescence } from './fluorescence.js';
import { jcamp } from './jcamp/index.js';
import { labsolutions } from './labsolutions/index.js';
import { labspec } from './labspec.js';
import { mat } from './mat/index.js';
import { mzml } from './mzml/index.js';
import { npy } from './npy/index.js';
import * as refused from './refused.js';
import { spc } from './spc/index.js';
import { text } from './text/index.js';
import { witec } from './witec.js';
import { xlsx } from './xlsx/index.js';

/** Every known file format. Of two that pass the same kind of test, the earlier is taken. */
export const FORMATS = [
  text,
  xlsx,
  npy,
  refused.mat73,
  andi,
  mzml,
  refused.otherXml,
  envi,
  mat,
  jcamp,
  spc,
  labsolutions,
  chromeleon,
  empower,
  witec,
  labspec,
  fluorescence,
  chemstation,
  refused.hdf5,
  refused.cdf5,
  refused.compoundFile,
  refused.gitLfs,
] as const;

/** The formats that `write` offers. */
export const WRITERS = FORMATS.flatMap((format) => format.write ?? []);
