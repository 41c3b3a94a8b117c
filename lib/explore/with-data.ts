import {
  layOut,
  requireComponentsFit,
  type DataInput,
  type Layout,
  type LayoutOptions,
} from '../core/layout.js';
import type { Execution } from '../engine/call.js';
import type { ResidentMatrix } from '../engine/resident.js';
import { Workspace } from '../engine/workspace.js';

/** The set-up that the direct methods share: lay the data out, check them, and hold them natively during `work`. */
export function withData<Result>(
  data: DataInput,
  options: LayoutOptions & Execution & { components?: number },
  work: (matrix: ResidentMatrix, layout: Layout, workspace: Workspace) => Promise<Result>,
): Promise<Result> {
  const laidOut = layOut(data, options);
  requireComponentsFit(laidOut.layout, options.components ?? 1);
  return Workspace.use(options, async (workspace) =>
    work(await workspace.data(laidOut), laidOut.layout, workspace),
  );
}
