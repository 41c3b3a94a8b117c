import type { MethodFamily } from './method.js';

export const evolvingFamily: MethodFamily = { flags: [], methods: {} };
