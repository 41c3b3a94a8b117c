import type { Command } from 'commander';

export const addPeaks: (program: Command) => void = () => undefined;
