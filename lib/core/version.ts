import { requireFromPackage } from './package-files.js';

/** The version of this package. */
export const version = (requireFromPackage('./package.json') as { version: string }).version;
