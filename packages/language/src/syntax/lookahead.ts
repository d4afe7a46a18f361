import { type ILookaheadStrategy, LLkLookaheadStrategy } from 'chevrotain';

type Lookahead = ILookaheadStrategy;

/** Works out each decision of the parser when it is first met. All of them together would slow every start. */
export class LazyLookahead extends LLkLookaheadStrategy {
  override buildLookaheadForAlternation: Lookahead['buildLookaheadForAlternation'] = (options) =>
    onFirstCall(() => super.buildLookaheadForAlternation(options));

  override buildLookaheadForOptional: Lookahead['buildLookaheadForOptional'] = (options) =>
    onFirstCall(() => super.buildLookaheadForOptional(options));
}

function onFirstCall<Args extends unknown[], Result>(
  build: () => (...args: Args) => Result,
): (...args: Args) => Result {
  let built: ((...args: Args) => Result) | undefined;
  return function (this: unknown, ...args) {
    return (built ??= build()).apply(this, args);
  };
}
