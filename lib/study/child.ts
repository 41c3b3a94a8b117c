// The program of each process in a ProcessPool. Its arguments are the users' modules.
import { Registry } from './cell/registry.js';
import { CellRunner } from './cell/runner.js';
import type { Cell } from './plan.js';

void Registry.load(process.argv.slice(2)).then((registry) => {
  const runner = new CellRunner(registry);
  // Ctrl-C reaches the whole group of processes, and must not look like a crash of the cell. The parent decides.
  process.on('SIGINT', () => undefined);
  process.on('disconnect', () => process.exit());
  const send = (message: unknown) =>
    process.send?.(message, (error: Error | null) => error && process.exit());
  process.on('message', ({ cell, packed }: { cell: Cell; packed?: string }) => {
    void runner.run(cell, packed).then(send);
  });
  send('ready');
});
