/** All that is left of a concrete syntax node: where it lies. */
class NodeExtent {
  offset = -1;
  end = 0;

  constructor(readonly root: unknown) {}

  get length(): number {
    return this.offset < 0 ? 0 : this.end - this.offset;
  }

  /** The parser adds a child by hand when a node that it has finished becomes the first part of a new one. */
  get content(): { push(first: NodeExtent): void } {
    return { push: (first) => void (this.offset = first.offset) };
  }
}

/**
 * Stands in for Langium's `CstNodeBuilder`. A whole concrete syntax tree takes longer to build than all the rest of a
 * compilation, and nothing here needs more of `$cstNode` than `offset`, `end` and its `root`.
 */
export class ExtentBuilder {
  /** What the nodes of the next text get as their `root`. */
  root: unknown;
  private open: NodeExtent[] = [];
  /** Of the last token that was read. */
  end = 0;

  buildRootNode(): void {
    this.open = [new NodeExtent(this.root)];
    this.end = 0;
  }

  buildCompositeNode(): NodeExtent {
    const node = new NodeExtent(this.root);
    this.open.push(node);
    return node;
  }

  buildLeafNode({ startOffset, endOffset }: { startOffset: number; endOffset: number }): void {
    const { open } = this;
    for (let index = open.length - 1; index >= 0 && open[index].offset < 0; index--) open[index].offset = startOffset;
    this.end = endOffset + 1;
  }

  construct(item: { $cstNode?: NodeExtent }): void {
    const node = this.open.pop() ?? new NodeExtent(this.root);
    if (node.offset < 0) node.offset = this.end;
    node.end = this.end;
    item.$cstNode = node;
  }

  addHiddenNodes(): void {}

  removeNode(): void {}
}
