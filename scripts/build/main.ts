// Builds dist from lib: the code, its types, and the catalogue of methods that the command reads.
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { packagePath } from '../../lib/core/package-files.js';
import { writeCode } from './code.js';
import { catalogueOf } from './catalogue.js';
import { openLibrary } from './library.js';
import { writeTypes } from './types.js';

const library = openLibrary();
const catalogue = catalogueOf(library);
rmSync(packagePath('dist'), { recursive: true, force: true });
mkdirSync(packagePath('dist'));
writeFileSync(packagePath('dist/catalogue.json'), JSON.stringify(catalogue));
writeTypes(library, catalogue);
await writeCode(library);
