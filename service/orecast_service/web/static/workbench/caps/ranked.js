// What a cap does to a domain's composites. Running sums make it a search, however many they are.

/** `ranked` is the server's: the distinct grades from the lowest up, and what each of them weighs. */
export class Ranked {
  constructor({ grades, counts, own_counts, supports, weights }) {
    const running = (values, power = 0) => {
      const sums = new Float64Array(grades.length + 1);
      grades.forEach((grade, rank) => (sums[rank + 1] = sums[rank] + values[rank] * grade ** power));
      return sums;
    };
    Object.assign(this, { grades, highest: grades.at(-1), counts: running(counts), ownCounts: running(own_counts) });
    this.naive = [0, 1].map((power) => running(supports, power));
    this.declustered = [0, 1, 2].map((power) => running(weights, power));
    this.borrowed = this.counts.at(-1) - this.ownCounts.at(-1);
  }

  /** With no cap it describes the uncut grades. The metal lost is null where they add up to none. */
  effectOf(cap = this.highest) {
    const kept = firstAbove(this.grades, cap);
    const moment = (sums, power) => sums[power][kept] + cap ** power * (sums[0].at(-1) - sums[0][kept]);
    const lost = (sums) => (sums[1].at(-1) > 0 ? 1 - moment(sums, 1) / sums[1].at(-1) : null);
    const weight = this.declustered[0].at(-1);
    const [mean, square] = [1, 2].map((power) => moment(this.declustered, power) / weight);
    return {
      count: this.counts.at(-1),
      capped: this.counts.at(-1) - this.counts[kept],
      below: this.declustered[0][kept] / weight,
      maximum: Math.min(cap, this.highest),
      mean,
      variation: mean > 0 ? Math.sqrt(Math.max(square - mean ** 2, 0)) / mean : null,
      lost: lost(this.declustered),
      naiveLost: lost(this.naive),
    };
  }

  /** As a run takes it: of the domain's own composites, with equal weights, between the two nearest. */
  quantile(share) {
    const place = share * (this.ownCounts.at(-1) - 1);
    const [low, high] = [Math.floor(place), Math.ceil(place)].map((rank) => this.grades[firstAbove(this.ownCounts, rank) - 1]);
    return Number((low + (place % 1) * (high - low)).toPrecision(6));
  }
}

function firstAbove(rising, value) {
  let [low, high] = [0, rising.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (rising[middle] > value) high = middle;
    else low = middle + 1;
  }
  return low;
}
