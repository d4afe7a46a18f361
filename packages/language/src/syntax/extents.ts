import type { IToken } from 'chevrotain';
import type { TextOrigin, TreeRoot } from './tree.js';

/** All that is left of a concrete syntax node: where it lies. */
class NodeExtent {
  offset = -1;
  end = 0;

  constructor(readonly root: TreeRoot) {}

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
  /** Of the text that is about to be parsed. */
  origin: TextOrigin = { kind: 'file', file: 0, path: '' };
  private root: TreeRoot = { fullText: '', origin: this.origin };
  private open: NodeExtent[] = [];
  private end = 0;

  buildRootNode(fullText: string): void {
    this.root = { fullText, origin: this.origin };
    this.open = [new NodeExtent(this.root)];
    this.end = 0;
  }

  buildCompositeNode(): NodeExtent {
    const node = new NodeExtent(this.root);
    this.open.push(node);
    return node;
  }

  buildLeafNode({ startOffset, endOffset }: IToken): void {
    const { open } = this;
    for (let index = open.length - 1; index >= 0 && open[index].offset < 0; index--) open[index].offset = startOffset;
    this.end = endOffset! + 1;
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
