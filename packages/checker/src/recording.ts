import type { ExplainState, Interest, Observer, StateSet } from '@afterimage/core';
import { type Channel, CHANNELS } from './property-kinds.js';
import type { Verdicts } from './verdicts.js';

const MAX_SIGHTINGS = 200_000;

/** The states that a search has reported, for judging other properties on them. */
export class Sightings {
  readonly all: { channel: Channel; states: StateSet; explain: ExplainState }[] = [];
  /** Whether there were too many to keep. */
  overflowed = false;

  constructor(readonly coverage: Uint8Array) {}

  /** An observer that keeps the states of the given kinds, and passes everything on. */
  tap(observer: Observer, interest: Interest): Observer {
    const tapped: Observer = { ...observer, interest, coverage: this.coverage };
    for (const channel of CHANNELS.filter((each) => interest[each]))
      tapped[channel] = (states: StateSet, explain: ExplainState) => {
        this.overflowed ||= this.all.length === MAX_SIGHTINGS;
        if (!this.overflowed) this.all.push({ channel, states, explain });
        tell(observer, channel, states, explain);
      };
    return tapped;
  }

  replay(observer: Observer, tick: () => void): void {
    for (const { channel, states, explain } of this.all) {
      tick();
      tell(observer, channel, states, explain);
    }
  }
}

function tell(observer: Observer, channel: Channel, states: StateSet, explain: ExplainState): void {
  (observer[channel] as Observer['crash'])?.(states, explain);
}

/** A complete search of some threads. */
export interface Recording {
  /** The content of the recovery that it ran. */
  recovery: string;
  interest: Interest;
  /** Only the fast x86 search tells the first run from those after a crash. */
  first: Sightings;
  later: Sightings;
  verdicts: Verdicts;
  /** The verdicts of the `linearizable` properties, by their content. */
  linearizable: Map<string, Verdicts['properties'][number]>;
  /** About how many states' worth of memory it holds. */
  weight: number;
}

export const covers = (known: Interest, wanted: Interest): boolean =>
  CHANNELS.every((channel) => {
    const cells = new Set(known[channel]);
    return (
      wanted[channel] === undefined ||
      (known[channel] !== undefined && wanted[channel].every((cell) => cells.has(cell)))
    );
  });
