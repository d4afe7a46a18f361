import type { IToken } from 'chevrotain';

/** All that is left of a concrete syntax node: where it lies. */
class Stretch {
  offset = -1;
  end = 0;

  constructor(readonly root: { fullText: string }) {}

  get length(): number {
    return this.offset < 0 ? 0 : this.end - this.offset;
  }

  /** The parser adds a child by hand when a node that it has finished becomes the first part of a new one. */
  get content(): { push(first: Stretch): void } {
    return { push: (first) => void (this.offset = first.offset) };
  }
}

/**
 * Stands in for Langium's `CstNodeBuilder`. A whole concrete syntax tree takes longer to build than all the rest of a
 * compilation, and nothing here needs more of `$cstNode` than `offset`, `end` and `root.fullText`.
 */
export class ExtentBuilder {
  private root = { fullText: '' };
  private open: Stretch[] = [];
  private end = 0;

  buildRootNode(fullText: string): void {
    this.root = { fullText };
    this.open = [new Stretch(this.root)];
    this.end = 0;
  }

  buildCompositeNode(): Stretch {
    const node = new Stretch(this.root);
    this.open.push(node);
    return node;
  }

  buildLeafNode({ startOffset, endOffset }: IToken): void {
    const { open } = this;
    for (let index = open.length - 1; index >= 0 && open[index].offset < 0; index--) open[index].offset = startOffset;
    this.end = endOffset! + 1;
  }

  construct(item: { $cstNode?: Stretch }): void {
    const node = this.open.pop() ?? new Stretch(this.root);
    if (node.offset < 0) node.offset = this.end;
    node.end = this.end;
    item.$cstNode = node;
  }

  addHiddenNodes(): void {}

  removeNode(): void {}
}
