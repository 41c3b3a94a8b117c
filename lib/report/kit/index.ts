export type * from './blocks.js';
export type { Page } from './page-data.js';
export { formatNumber } from '../browser/numbers.js';
export { renderPage } from './page.js';
