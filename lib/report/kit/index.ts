export type * from './blocks.js';
export { formatNumber } from '../browser/numbers.js';
export { renderPage } from './page.js';
