// A sequence of runs in which the run at an index, and the index of a run, are found in logarithmic time.

export interface Leaf {
  /** How many indexes it takes up. Change it with `resize`. */
  size: number;
  parent: Branch;
  /** Only during `forEachOf`. */
  isWanted: boolean;
}

export interface Branch {
  size: number;
  parent: Branch | undefined;
  isWanted: boolean;
  children: (Leaf | Branch)[];
  hasLeaves: boolean;
}

const WIDTH = 12;

export function resize(leaf: Leaf, size: number): void {
  const change = size - leaf.size;
  for (let at: Leaf | Branch | undefined = leaf; at && change; at = at.parent) at.size += change;
}

function createBranch(children: (Leaf | Branch)[], hasLeaves: boolean, parent?: Branch): Branch {
  const branch: Branch = { size: 0, parent, isWanted: false, children, hasLeaves };
  for (const child of children) {
    child.parent = branch;
    branch.size += child.size;
  }
  return branch;
}

export class CountedTree<Run extends Leaf> {
  /** Where `find` found its index within the run. */
  offset = 0;
  count = 0;
  #root = createBranch([], true);

  get size(): number {
    return this.#root.size;
  }

  get last(): Run | undefined {
    let branch = this.#root;
    while (!branch.hasLeaves) branch = branch.children.at(-1) as Branch;
    return branch.children.at(-1) as Run | undefined;
  }

  /** The run that takes up an index below `size`. */
  find(index: number): Run {
    for (let branch = this.#root; ;) {
      let at = 0;
      for (; index >= branch.children[at]!.size; at++) index -= branch.children[at]!.size;
      this.offset = index;
      if (branch.hasLeaves) return branch.children[at] as Run;
      branch = branch.children[at] as Branch;
    }
  }

  /** Puts a run behind another, or first. */
  insert(run: Run, left: Run | undefined): void {
    let branch = left?.parent ?? this.#root;
    while (!branch.hasLeaves) branch = branch.children[0] as Branch;
    this.count++;
    for (let at: Branch | undefined = branch; at; at = at.parent) at.size += run.size;
    this.#add(branch, run, left);
  }

  /** Visits some of the runs in order, each with its index. */
  forEachOf(runs: readonly Run[], visit: (run: Run, index: number) => void): void {
    for (const run of runs)
      for (let at: Leaf | Branch | undefined = run; at && !at.isWanted; at = at.parent) at.isWanted = true;
    if (runs.length) this.#visitWanted(this.#root, 0, visit);
  }

  /** Empties the tree, and returns what it had. */
  takeAll(): Run[] {
    let level: (Leaf | Branch)[] = [this.#root];
    for (let hasLeaves = false; !hasLeaves; level = (level as Branch[]).flatMap(({ children }) => children))
      hasLeaves = (level[0] as Branch).hasLeaves;
    this.#root = createBranch([], true);
    this.count = 0;
    return level as Run[];
  }

  #visitWanted(branch: Branch, index: number, visit: (run: Run, index: number) => void): void {
    branch.isWanted = false;
    for (const child of branch.children) {
      if (child.isWanted && !branch.hasLeaves) this.#visitWanted(child as Branch, index, visit);
      else if (child.isWanted) {
        child.isWanted = false;
        visit(child as Run, index);
      }
      index += child.size;
    }
  }

  #add(branch: Branch, child: Leaf | Branch, left: Leaf | Branch | undefined): void {
    const { children } = branch;
    let at = children.length;
    for (; at > 0 && children[at - 1] !== left; at--) children[at] = children[at - 1]!;
    children[at] = child;
    child.parent = branch;
    if (children.length < 2 * WIDTH) return;
    const parent = branch.parent ?? (this.#root = createBranch([branch], false));
    const rest = createBranch(children.splice(WIDTH), branch.hasLeaves, parent);
    branch.size -= rest.size;
    this.#add(parent, rest, branch);
  }
}
