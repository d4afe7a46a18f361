type Decision = (...args: never[]) => unknown;

/** The part of Chevrotain's `ILookaheadStrategy` that works out decisions. */
type LookaheadStrategy = Record<
  'buildLookaheadForAlternation' | 'buildLookaheadForOptional',
  (options: never) => Decision
>;

/** Makes a strategy work out each decision when it is first met. All of them together would slow every start. */
export function lazyLookahead<Strategy extends LookaheadStrategy>(strategy: Strategy): Strategy {
  const { buildLookaheadForAlternation: alternation, buildLookaheadForOptional: optional } = strategy;
  return Object.assign(strategy, {
    buildLookaheadForAlternation: (options: never) => onFirstCall(() => alternation.call(strategy, options)),
    buildLookaheadForOptional: (options: never) => onFirstCall(() => optional.call(strategy, options)),
  });
}

function onFirstCall(build: () => Decision): Decision {
  let built: Decision | undefined;
  return function (this: unknown, ...args) {
    return (built ??= build()).apply(this, args);
  };
}
