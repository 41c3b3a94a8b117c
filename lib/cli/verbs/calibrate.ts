import type { Command } from 'commander';

export const addCalibrate: (program: Command) => void = () => undefined;
