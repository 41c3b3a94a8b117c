export { saveResult } from './result-files.js';
export { loadResult, type Provenance, type StoredResult } from './stored-result.js';
