import {
  type Choices,
  type ExplainState,
  type Interest,
  isBox,
  type Layout,
  type Observer,
  type Row,
  type StateSet,
} from '@afterimage/core';
import { type Channel, CHANNELS } from './property-kinds.js';
import type { PropertyVerdict, Verdicts } from './verdicts.js';

/** What a recording may hold, in units of a state of the search, which takes about 100 bytes. */
export const MAX_RECORDED_WEIGHT = 4e6;

/** The states that a search has reported, for judging other properties on them. */
export class Sightings {
  weight = 0;
  private readonly tracks = new Map<Channel, Track>();

  constructor(readonly coverage: Uint8Array) {}

  /** An observer that keeps the states of the given kinds until they are too many, and passes everything on. */
  tap(observer: Observer, interest: Interest): Observer {
    const tapped: Observer = { ...observer, interest, coverage: this.coverage };
    for (const channel of CHANNELS.filter((each) => interest[each])) {
      const see = observer[channel] as Observer['crash'];
      this.tracks.set(channel, new Track());
      tapped[channel] = (states: StateSet, explain: ExplainState) => {
        if (this.weight > MAX_RECORDED_WEIGHT) this.tracks.clear();
        else this.weight += this.tracks.get(channel)!.add(states, explain);
        see?.(states, explain);
      };
    }
    return tapped;
  }

  /** A box is valid only during the call that is given it. */
  replay(channel: Channel, see: (states: StateSet, explain: ExplainState) => void): void {
    this.tracks.get(channel)?.replay(see);
  }
}

/** States of one kind. A box is kept as the groups in which it differs from the one before. */
class Track {
  /** A row; or the layout of a box, whose changes end at the same position of `ends`. */
  private readonly items: (Row | Layout)[] = [];
  private readonly explains: ExplainState[] = [];
  private readonly ends: number[] = [];
  private readonly changedGroups: number[] = [];
  private readonly changedChoices: Choices[] = [];
  private readonly last: Choices[] = [];

  /** Gives the weight that it has added. */
  add(states: StateSet, explain: ExplainState): number {
    const { changedGroups, last } = this;
    const before = changedGroups.length;
    if (isBox(states))
      for (let group = 0; group < states.choices.length; group++) {
        if (states.choices[group] === last[group]) continue;
        changedGroups.push(group);
        this.changedChoices.push((last[group] = states.choices[group]));
      }
    this.items.push(isBox(states) ? states.layout : states);
    this.explains.push(explain);
    this.ends.push(changedGroups.length);
    return 2 + (isBox(states) ? changedGroups.length - before : states.length) / 8;
  }

  replay(see: (states: StateSet, explain: ExplainState) => void): void {
    const { items, ends, changedGroups, changedChoices } = this;
    const choices: Choices[] = [];
    for (let index = 0, change = 0; index < items.length; index++) {
      for (; change < ends[index]; change++) choices[changedGroups[change]] = changedChoices[change];
      const item = items[index];
      see('groups' in item ? { layout: item, choices } : item, this.explains[index]);
    }
  }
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
  /** The verdicts of its properties, by their content. */
  properties: Map<string, PropertyVerdict>;
  /** See `MAX_RECORDED_WEIGHT`. */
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
