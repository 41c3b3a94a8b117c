export { matchReferences, type ReferenceInput, type ReferenceMatch } from './references.js';
export { report, saveReport, type ReportedResult, type ReportOptions } from './result/report.js';
export { peaksReport } from './peaks.js';
