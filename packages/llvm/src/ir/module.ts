import { parseBody, parseSignature } from './body.js';
import { MetadataNode } from './metadata.js';
import { OperandReader, type TypeScope } from './operands.js';
import type { FunctionBody, Operand, Signature } from './syntax.js';
import { IrError, nameOf, readable } from './tokens.js';
import { type IrType, type StructType, structLayoutOf, POINTER } from './types.js';

/** From the weakest claim on a name to the strongest; an `internal` one is the module's own. */
export type Linkage = 'optional' | 'declared' | 'available' | 'weak' | 'strong' | 'internal';

/** A function, a variable or an alias, not yet parsed. */
export interface Entity {
  module: IrModule;
  name: string;
  kind: 'function' | 'variable' | 'alias';
  linkage: Linkage;
  start: number;
  end: number;
}

export interface GlobalVariable {
  type: IrType;
  initial?: Operand;
  constant: boolean;
  threadLocal: boolean;
  align: number;
  /** Its `DIGlobalVariable`. */
  debug?: MetadataNode;
}

const NAME = /[%@](?:"[^"\n]*"|[-\w.$]+)/y;
const VARIABLE_HEAD = / = ((?:[\w()]+ )*?)(global|constant|alias|ifunc) /y;

/** One translation unit. Only an index is made at first: most of a C++ module is never needed. */
export class IrModule implements TypeScope {
  readonly entities = new Map<string, Entity>();
  readonly wideAlign: number;
  private readonly typeStarts = new Map<string, number>();
  private readonly types = new Map<string, IrType>();
  private readonly nodeStarts = new Map<number, number>();
  private readonly nodes = new Map<number, MetadataNode>();
  readonly text: string;
  /** The same code after a change of layout, whose debug information now counts. */
  moved: IrModule | undefined = undefined;

  constructor(text: string) {
    this.text = text.includes('\r') ? text.replaceAll('\r\n', '\n') : text;
    this.wideAlign = /^target datalayout = .*i128:128/m.test(text.slice(0, 10_000)) ? 16 : 8;
    for (let start = 0; start < this.text.length;) start = this.index(start, this.lineEnd(start)) + 1;
  }

  namedType(name: string): IrType {
    let type = this.types.get(name);
    if (type === undefined) {
      const body = (): { fields: IrType[]; packed: boolean } => {
        const start = this.typeStarts.get(name);
        if (start === undefined) throw new IrError(`the type '${name}' is not defined`);
        const defined = new OperandReader(this.text.slice(start, this.lineEnd(start)), this).type();
        if (defined.kind !== 'struct') return { fields: [], packed: false };
        // For another name of a struct, this also finds a cycle.
        structLayoutOf(defined);
        return defined.body();
      };
      this.types.set(name, (type = { kind: 'struct', name, body }));
    }
    return type;
  }

  readonly node = (id: number | undefined): MetadataNode | undefined => {
    if (this.moved) return this.moved.node(id);
    const start = id === undefined ? undefined : this.nodeStarts.get(id);
    if (id === undefined || start === undefined) return undefined;
    if (!this.nodes.has(id))
      this.nodes.set(id, new MetadataNode(this.text.slice(start, this.lineEnd(start)), this.node));
    return this.nodes.get(id);
  };

  /** The debug type of a pointer to the source's struct, union or class that an IR type is named after. */
  pointerToRecord({ name = '' }: StructType): MetadataNode | undefined {
    const own = /^%?"?(?:struct|union|class)\.(?:.*::)?(\w+)/.exec(name)?.[1];
    const definition = `^!(\\d+) = .*tag: DW_TAG_(?:(?:structure|union|class)_type, name: "${own}".*size:|typedef, name: "${own}")`;
    const id = own && new RegExp(definition, 'm').exec(this.text)?.[1];
    return id
      ? new MetadataNode(`!0 = !DIDerivedType(tag: DW_TAG_pointer_type, baseType: !${id})`, this.node)
      : undefined;
  }

  signature({ start }: Entity): Signature {
    return parseSignature(this.text.slice(start, this.lineEnd(start)), this);
  }

  /** The `DISubprogram` of a function. */
  subprogram(entity: Entity): MetadataNode | undefined {
    return entity.kind === 'function' ? this.node(readable(() => this.signature(entity))?.subprogram) : undefined;
  }

  body({ start, end }: Entity): FunctionBody {
    return parseBody(this.text.slice(start, end), this);
  }

  variable({ start, end, linkage }: Entity): GlobalVariable {
    const reader = new OperandReader(this.text.slice(start, end), this);
    let threadLocal = false;
    while (reader.peek() !== 'global' && reader.peek() !== 'constant')
      if (reader.next() === 'thread_local') threadLocal = true;
    const constant = reader.next() === 'constant';
    const type = reader.type();
    const initial = linkage === 'declared' || linkage === 'optional' ? undefined : reader.value(type);
    const debug = this.node(Number(reader.after('!dbg')?.slice(1)))?.node('var');
    return { type, initial, constant, threadLocal, align: Number(reader.after('align')) || 1, debug };
  }

  aliasee({ start, end }: Entity): Operand {
    const reader = new OperandReader(this.text.slice(start, end), this);
    while (reader.next() !== 'alias');
    reader.type();
    reader.expect(',');
    return /^(?:bitcast|getelementptr)$/.test(reader.peek()) ? reader.value(POINTER) : reader.operand();
  }

  private lineEnd(start: number): number {
    const end = this.text.indexOf('\n', start);
    return end < 0 ? this.text.length : end;
  }

  /** Notes what starts on a line, and tells where it ends. */
  private index(start: number, end: number): number {
    const { text } = this;
    if (text[start] === '!') {
      let [id, at] = [0, start + 1];
      for (let digit; (digit = text.charCodeAt(at) - 48) >= 0 && digit <= 9; at++) id = 10 * id + digit;
      if (at > start + 1) this.nodeStarts.set(id, at + ' = '.length);
    } else if (text[start] === '%') {
      const name = this.nameAt(start);
      if (name !== undefined) this.typeStarts.set(name, NAME.lastIndex + ' = type '.length);
    } else if (text[start] === '@') {
      const name = this.nameAt(start);
      VARIABLE_HEAD.lastIndex = NAME.lastIndex;
      const [, words, keyword] = VARIABLE_HEAD.exec(text) ?? [];
      if (name === undefined || keyword === undefined || keyword === 'ifunc') return end;
      const [kind, linkage] = [keyword === 'alias' ? 'alias' : 'variable', linkageOf(words)] as const;
      this.entities.set(name, { module: this, name, kind, linkage, start, end });
    } else if (text.startsWith('define ', start) || text.startsWith('declare ', start))
      return this.indexFunction(start, end);
    return end;
  }

  private indexFunction(start: number, lineEnd: number): number {
    const head = this.text.slice(start, lineEnd);
    const at = head.indexOf('@');
    const name = at < 0 ? undefined : this.nameAt(start + at);
    const isDefined = head.startsWith('define');
    const closer = isDefined ? this.text.indexOf('\n}', lineEnd) : lineEnd;
    const end = closer < 0 ? this.text.length : closer;
    const linkage = linkageOf(`${head.slice(0, at)}${isDefined ? '' : ' external'}`);
    if (name !== undefined) this.entities.set(name, { module: this, name, kind: 'function', linkage, start, end });
    return end;
  }

  private nameAt(start: number): string | undefined {
    NAME.lastIndex = start;
    const token = NAME.exec(this.text)?.[0];
    return token === undefined ? undefined : nameOf(token);
  }
}

function linkageOf(words: string): Linkage {
  const word =
    /\b(?:internal|private|appending|extern_weak|external|available_externally|weak|linkonce|common)(?:_odr)?\b/.exec(
      words,
    )?.[0];
  if (word === undefined) return 'strong';
  if (word === 'internal' || word === 'private' || word === 'appending') return 'internal';
  if (word === 'extern_weak') return 'optional';
  return word === 'external' ? 'declared' : word === 'available_externally' ? 'available' : 'weak';
}
