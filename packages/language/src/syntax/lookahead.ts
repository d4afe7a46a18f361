import {
  Alternation,
  type ILookaheadStrategy,
  type IProduction,
  type IToken,
  LLkLookaheadStrategy,
  NonTerminal,
  Option,
  Repetition,
  RepetitionMandatory,
  Terminal,
  tokenMatcher,
  type TokenType,
} from 'chevrotain';

type AlternationOptions = Parameters<ILookaheadStrategy['buildLookaheadForAlternation']>[0];

type GrammarGroup = IProduction & { definition: IProduction[] };

interface TokenSource {
  LA(distance: number): IToken;
}

/**
 * Chooses among alternatives as Chevrotain does, but follows only the tokens that occur. Chevrotain spells out every
 * path with each keyword that may stand for a name, which takes longer than to parse a program.
 */
export class OnDemandLookahead extends LLkLookaheadStrategy {
  override buildLookaheadForAlternation(
    options: AlternationOptions,
  ): ReturnType<ILookaheadStrategy['buildLookaheadForAlternation']> {
    if (options.hasPredicates) return super.buildLookaheadForAlternation(options);
    const starts = alternationIn(options.rule, options.prodOccurrence)!.definition.map((each) => new Rest(each));
    const roots = starts.map((start) => new Prefix([start], starts.toSpliced(starts.indexOf(start), 1), 0));
    return function (this: TokenSource) {
      for (let index = 0; index < roots.length; index++)
        if (roots[index].accepts(this, options.maxLookahead)) return index;
      return undefined;
    };
  }
}

/** Within one rule. */
function alternationIn(production: IProduction, occurrence: number): Alternation | undefined {
  if (production instanceof Alternation && production.idx === occurrence) return production;
  if (production instanceof Terminal || production instanceof NonTerminal) return undefined;
  return (production as GrammarGroup).definition.map((part) => alternationIn(part, occurrence)).find(Boolean);
}

/** The first tokens of some paths through one alternative. */
class Prefix {
  private longer: { type: TokenType; prefix: Prefix }[] | undefined;
  private isEnough: boolean | undefined;

  constructor(
    private readonly rests: readonly Rest[],
    /** What is left of the paths through other alternatives that the same tokens may begin. */
    private readonly rivals: readonly Rest[],
    private readonly length: number,
  ) {}

  /** Given that the next tokens begin with this prefix. */
  accepts(source: TokenSource, maxLength: number): boolean {
    const { rests, rivals, length } = this;
    this.isEnough ??= length === maxLength || (length > 0 && rivals.length === 0) || rests.some(({ mayEnd }) => mayEnd);
    if (this.isEnough) return true;
    const token = source.LA(length + 1);
    const longer = (this.longer ??= this.extended());
    for (let index = 0; index < longer.length; index++)
      if (tokenMatcher(token, longer[index].type) && longer[index].prefix.accepts(source, maxLength)) return true;
    return false;
  }

  private extended(): { type: TokenType; prefix: Prefix }[] {
    const own = this.rests.flatMap(({ steps }) => steps);
    const others = this.rivals.flatMap(({ steps }) => steps);
    return [...new Set(own.map(({ type }) => type))].map((type) => {
      const rests = own.filter((step) => step.type === type).map(({ rest }) => rest);
      const rivals = others.filter((step) => overlap(step.type, type)).map(({ rest }) => rest);
      return { type, prefix: new Prefix(rests, rivals, this.length + 1) };
    });
  }
}

const overlap = (a: TokenType, b: TokenType): boolean =>
  a === b || a.CATEGORIES!.includes(b) || b.CATEGORIES!.includes(a);

interface TokenStep {
  type: TokenType;
  rest: Rest;
}

/** What is left of a path through the grammar: a list of productions, which ends in one without any. */
class Rest {
  private unfolded: { steps: TokenStep[]; mayEnd: boolean } | undefined;

  constructor(
    private readonly first?: IProduction,
    private readonly later = first && END,
  ) {}

  /** The tokens that may come next. */
  get steps(): TokenStep[] {
    return (this.unfolded ??= this.unfold()).steps;
  }

  get mayEnd(): boolean {
    return (this.unfolded ??= this.unfold()).mayEnd;
  }

  private unfold(): { steps: TokenStep[]; mayEnd: boolean } {
    const found = { steps: [] as TokenStep[], mayEnd: false };
    const open: Rest[] = [this];
    for (let rest = open.pop(); rest; rest = open.pop())
      if (rest.first === undefined) found.mayEnd = true;
      else if (rest.first instanceof Terminal) found.steps.push({ type: rest.first.terminalType, rest: rest.later! });
      else open.push(...rest.ways());
    return found;
  }

  /** With the parts of its first production in place of that. Langium makes no repetition with a separator. */
  private ways(): Rest[] {
    const [first, later] = [this.first as GrammarGroup, this.later!];
    const { definition } = first;
    const before = (tail: Rest): Rest => definition.reduceRight((rest, each) => new Rest(each, rest), tail);
    if (first instanceof Alternation) return definition.map((each) => new Rest(each, later));
    if (first instanceof Option) return [before(later), later];
    if (first instanceof Repetition) return [before(this), later];
    if (first instanceof RepetitionMandatory) return [before(new Rest(new Repetition({ definition }), later))];
    return [before(later)];
  }
}

const END: Rest = new Rest();
