export { subtractBlank } from './blank.js';
export { crop, type CropOptions, type Interval } from './crop.js';
