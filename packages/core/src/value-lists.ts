/** The values that a long `copy` has loaded, as one number, so that it needs few registers. The empty list is 0. */
export class ValueLists {
  /** Each list is an earlier one and one more value. */
  private readonly fronts = [0];
  private readonly lasts = [0];
  /** The first list that has each one as its front, or 0. Most have no second. */
  private readonly firstLonger = [0];
  private readonly otherLonger = new Map<string, number>();
  private recent = { list: 0, values: [] as number[] };

  append(list: number, value: number): number {
    const first = this.firstLonger[list];
    if (first === 0) return (this.firstLonger[list] = this.add(list, value));
    if (this.lasts[first] === value) return first;
    const key = `${list} ${value}`;
    if (!this.otherLonger.has(key)) this.otherLonger.set(key, this.add(list, value));
    return this.otherLonger.get(key)!;
  }

  /** A copy asks again for each of its stores. */
  valuesOf(list: number): readonly number[] {
    if (this.recent.list !== list) {
      const values: number[] = [];
      for (let rest = list; rest !== 0; rest = this.fronts[rest]) values.push(this.lasts[rest]);
      this.recent = { list, values: values.reverse() };
    }
    return this.recent.values;
  }

  private add(front: number, last: number): number {
    this.fronts.push(front);
    this.lasts.push(last);
    return this.firstLonger.push(0) - 1;
  }
}
