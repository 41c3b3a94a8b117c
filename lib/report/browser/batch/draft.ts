import type { CompoundReference, Correction } from '../../../workflows/quantify/result.js';

type Refit = Extract<Correction, { action: 'refit' }>;

export interface Entry {
  correction: Correction;
  /** The compounds that it concerns. One that was applied has none, as they may be gone. */
  compounds?: number[];
  undo: () => void;
}

/** The corrections that the file will hold. */
export class Draft {
  readonly dropped = new Set<number>();
  unsaved = false;
  private merges: number[][] = [];
  /** In the order given, since a name may be free only once its holder has another. */
  private names: { compound: number; name: string }[] = [];
  private refits: Refit[] = [];

  constructor(
    private applied: readonly Correction[],
    private readonly onChange: () => void,
  ) {}

  private edit(change: () => unknown): void {
    change();
    this.unsaved = true;
    this.onChange();
  }

  markSaved(): void {
    this.unsaved = false;
    this.onChange();
  }

  /** The compounds that will be one with this, itself included. */
  mergedWith(compound: number): number[] {
    return this.merges.find((group) => group.includes(compound)) ?? [compound];
  }

  /** Those that are merged share it. */
  nameOf(compound: number): string | undefined {
    return this.names.findLast((given) => this.mergedWith(compound).includes(given.compound))?.name;
  }

  name(compound: number, name: string): void {
    const earlier = this.names.at(-1)?.compound === compound ? this.names.slice(0, -1) : this.names;
    this.edit(() => (this.names = [...earlier, { compound, name }]));
  }

  merge(first: number, second: number): void {
    const group = [...new Set([first, second].flatMap((compound) => this.mergedWith(compound)))];
    this.edit(() => {
      for (const member of group) this.dropped.delete(member);
      this.merges = [...this.merges.filter(([member]) => !group.includes(member)), group];
    });
  }

  drop(compound: number): void {
    this.edit(() => {
      this.merges = this.merges
        .map((group) => group.filter((member) => member !== compound))
        .filter((group) => group.length > 1);
      this.names = this.names.filter((given) => given.compound !== compound);
      this.dropped.add(compound);
    });
  }

  keep(compound: number): void {
    this.edit(() => this.dropped.delete(compound));
  }

  /** It replaces the new refits that it overlaps. */
  refit(from: number, to: number, components: number): void {
    const apart = this.refits.filter((other) => other.to <= from || other.from >= to);
    this.edit(() => (this.refits = [...apart, { action: 'refit', from, to, components }]));
  }

  /** Names come last: a drop or a merge may have freed them. */
  entries(refer: (compound: number) => CompoundReference): Entry[] {
    const entry = (correction: Correction, compounds: number[] | undefined, undo: () => unknown): Entry => ({
      correction,
      compounds,
      undo: () => this.edit(undo),
    });
    const without = <Item>(list: readonly Item[], item: Item) => list.filter((other) => other !== item);
    return [
      ...this.applied.map((each) =>
        entry(each, undefined, () => (this.applied = without(this.applied, each))),
      ),
      ...this.refits.map((each) => entry(each, [], () => (this.refits = without(this.refits, each)))),
      ...Array.from(this.dropped, (at) =>
        entry({ action: 'drop', compound: refer(at) }, [at], () => this.dropped.delete(at)),
      ),
      ...this.merges.map((group) =>
        entry(
          { action: 'merge', compounds: group.map(refer) },
          group,
          () => (this.merges = without(this.merges, group)),
        ),
      ),
      ...this.names.map((given) =>
        entry(
          { action: 'name', compound: refer(given.compound), name: given.name },
          [given.compound],
          () => (this.names = without(this.names, given)),
        ),
      ),
    ];
  }
}
