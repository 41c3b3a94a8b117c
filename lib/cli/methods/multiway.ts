import type { MethodFamily } from './method.js';

export const multiwayFamily: MethodFamily = { flags: [], methods: {} };
