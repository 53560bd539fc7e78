// Figures by scenario, area and year, and the tiles that show the chosen ones.

/** Has the fields of `Yearly` in page.py. */
class Yearly {
  constructor(fields) {
    Object.assign(this, fields);
  }

  /** In the chosen scenario, in units of its last decimal, or null. `year` is a position. */
  units(area, year) {
    return unstepped(this.values[state.scenario][area].slice(0, year + 1)).at(-1);
  }

  value(area, year) {
    const units = this.units(area, year);
    return units === null ? null : units / 10 ** this.decimals;
  }

  text(area, year, missing = data.words.missing) {
    const value = this.value(area, year);
    return value === null ? missing : (this.signed && value > 0 ? "+" : "") + written(value, this.decimals) + this.suffix;
  }
}

function showHeadlines() {
  const { years, tiles } = data.headlines;
  const year = state.yearIn(years);
  const text = (fields) => new Yearly(fields).text(state.area, year);
  document.querySelectorAll("#headlines .tiles > div").forEach(({ children: [term, large, small] }, at) => {
    const { label, value, remark, figures } = tiles[at];
    term.textContent = `${label}, ${years[year]}`;
    large.textContent = text(value);
    small.textContent = remark.replace(/\{(\d)\}/g, (_, place) => text(figures[place]));
  });
}

if (data.headlines) state.listen(["area", "scenario", "year"], showHeadlines);
