import type { Command } from 'commander';

export const addStudy: (program: Command) => void = () => undefined;
