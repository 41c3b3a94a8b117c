export { mcrAls, type McrAlsOptions, type McrAlsResult } from './mcr-als.js';
export type { StartName } from './start.js';
export type { Bootstrap } from './pmf/bootstrap.js';
export type { ChannelCategory } from './pmf/channels.js';
export type { Displacement } from './pmf/displacement.js';
export { pmf, type PmfOptions, type PmfResult } from './pmf/pmf.js';
export { scanPmf, type PmfScanOptions, type PmfScanRow } from './pmf/scan.js';
export type { StartSummary } from './pmf/starts.js';
