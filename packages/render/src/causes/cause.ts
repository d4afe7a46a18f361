/** A node of a witness's diagram, and what it has to do with the outcome. `note` goes on from the node's text. */
export interface NodeCause {
  node: number;
  note: string;
}
