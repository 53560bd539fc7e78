// Draws the figures for the reader's choice of area, scenario and year.

const MUTED = "#57606a";
const LABELS = { labelColor: MUTED, labelFontSize: 11.5 };
const CHART_STYLE = {
  font: getComputedStyle(document.body).fontFamily,
  background: "transparent",
  aria: false,
  view: { stroke: null },
  legend: LABELS,
  axis: {
    ...LABELS,
    titleColor: MUTED,
    titleFontSize: 11.5,
    titleFontWeight: "normal",
    gridColor: "#e4e8ec",
    domainColor: "#aab2bb",
    tickColor: "#aab2bb",
    labelOverlap: "greedy",
    labelSeparation: 6,
    labelFlush: false,
  },
  axisX: { tickCount: { expr: "max(4, width / 80)" } },
  axisY: { domain: false, ticks: false, labelPadding: 6, tickCount: 6 },
};
// Vega would warn of every chart that has no figures for the chosen area.
const ERRORS_ONLY = 1;
const EMBEDDING = {
  mode: "vega-lite",
  renderer: "svg",
  actions: false,
  defaultStyle: false,
  tooltip: false,
  hover: false,
  logLevel: ERRORS_ONLY,
  formatLocale: data.locale,
};

function chosenScenario() {
  return data.scenarios.length ? state.scenario : -1;
}

/** Has the fields of `Chart` in charts.py. `rows` are each series' figures for the present choice. */
class Chart {
  constructor(element, fields) {
    Object.assign(this, fields, { element, rows: [] });
    this.reading = new Reading(this);
  }

  ofArea(series, steps) {
    return unstepped(series.byArea ? steps[state.area] : steps, this.kept);
  }

  /** The least and the greatest figure of the area, in any year. */
  get extent() {
    let [least, greatest] = [Infinity, -Infinity];
    for (const series of this.series) {
      for (const values of [series.values, series.upper].filter(Boolean)) {
        for (const value of this.ofArea(series, values).flat()) {
          if (value !== null) [least, greatest] = [Math.min(least, value), Math.max(greatest, value)];
        }
      }
    }
    if (least > greatest) return [];
    return this.pointer === "y" ? [-greatest, greatest] : [least, greatest]; // a pyramid has two sides
  }

  /** The series that have figures to tell, each with the rows that are no gap. */
  get told() {
    return this.series
      .map((series, at) => ({ ...series, rows: this.rows[at].filter(({ value }) => value !== null) }))
      .filter(({ rows, silent }) => rows.length && !silent);
  }

  /** What a year, an age or an age group is called. */
  named(x) {
    return typeof x === "number" ? this.labels[x] ?? x : x;
  }

  select(year) {
    this.rows = this.series.map((series) => {
      const chosen = (all) => {
        const own = this.ofArea(series, all);
        return series.byYear ? own[year] : own;
      };
      const [values, upper] = [chosen(series.values), series.upper && chosen(series.upper)];
      const rows = series.x.map((x, at) => ({ x, y: series.y?.[at], value: values[at], upper: upper?.[at] }));
      return rows.some(({ value }) => value !== null) ? rows : [];
    });
    this.element.classList.toggle("empty", !this.rows.some((rows) => rows.length));
    this.element.tabIndex = this.told.length ? 0 : -1;
  }

  async draw(width, reach) {
    const datasets = Object.fromEntries(this.rows.map((rows, at) => [`s${at}`, rows]));
    if (reach) datasets.reach = reach.map((value) => ({ value }));
    if (!this.view) return this.embed(width, datasets);
    for (const [name, rows] of Object.entries(datasets)) this.view.data(name, rows);
    await this.view.signal("chosen", chosenScenario()).width(width).height(this.spec.height).resize().runAsync();
    this.reading.refresh();
  }

  async embed(width, datasets) {
    const params = [{ name: "chosen", value: chosenScenario() }];
    const autosize = { type: "fit", contains: "padding" };
    const spec = { ...this.spec, width, autosize, params, datasets, config: CHART_STYLE };
    ({ view: this.view } = await vegaEmbed(this.element, spec, EMBEDDING));
    this.element.setAttribute("role", "img");
    this.element.querySelector("svg").ariaHidden = true; // its keys and its table speak for it
    this.reading.connect();
  }
}

class Figure {
  #drawn = Promise.resolve();
  #shown;

  constructor(element, { charts, ...fields }) {
    const places = element.querySelectorAll(".chart");
    Object.assign(this, fields, { element });
    this.charts = charts.map((chart, at) => new Chart(places[at], chart));
    const series = charts.flatMap((chart) => chart.series);
    this.byArea = series.some(({ byArea }) => byArea);
    this.byScenario = series.some(({ scenario }) => scenario !== null);
    this.tools = new Tools(element, () => chartTables(this.charts));
  }

  /** Drawings queue up, since a Vega view must finish one run before it starts the next. */
  show() {
    return (this.#drawn = this.#drawn.then(async () => {
      const year = state.yearIn(this.years);
      const widths = this.charts.map(({ element }) => element.clientWidth);
      const choice = String([this.byArea && state.area, this.byScenario && state.scenario, year, widths]);
      if (choice === this.#shown) return;
      this.#shown = choice;
      for (const chart of this.charts) chart.select(year);
      const reach = this.oneScale && this.charts.flatMap((chart) => chart.extent);
      this.describe(year);
      await Promise.all(this.charts.map((chart, at) => chart.draw(widths[at], reach)));
    }));
  }

  /** The caption, the legend and the table tell of what is drawn, and of nothing else. */
  describe(year) {
    const all = (selector) => this.element.querySelectorAll(selector);
    const drawn = this.charts.flatMap((chart) => chart.series.filter((_, at) => chart.rows[at].length));
    for (const label of all(".year")) label.textContent = this.years[year];
    for (const label of all(".span")) {
      const years = this.charts.flatMap(({ told }) => told.flatMap(({ rows }) => rows.map(({ x }) => x)));
      if (years.length) label.textContent = [...new Set([Math.min(...years), Math.max(...years)])].join("–");
    }
    all(".legend li").forEach((entry, at) => {
      const [label, colour] = this.legend[at];
      entry.hidden = !drawn.some((series) => series.label === label && series.colour === colour);
    });
    this.tools.refresh();
  }

  remove() {
    this.#drawn.then(() => this.charts.forEach(({ view }) => view?.finalize()));
  }
}

/** A row for each year, age or name. Charts that have the same rows share a table. */
function chartTables(charts) {
  const tables = new Map();
  for (const chart of charts.filter(({ told }) => told.length)) {
    const names = typeof chart.series[0].x[0] === "string" && chart.series[0].x;
    const shape = JSON.stringify([chart.axes, chart.labels, names]);
    if (!tables.has(shape)) tables.set(shape, { chart, names, columns: [], places: new Map() });
    const { columns, places } = tables.get(shape);
    const group = [chart.caption, chart.unit].filter(Boolean).join(" · ");
    for (const { name, rows, upper } of chart.told) {
      for (const [field, edge] of upper ? [["value", data.words.lower], ["upper", data.words.upper]] : [["value"]]) {
        const title = [name, edge].filter(Boolean).join(", ") || data.words.value;
        const column = columns.push({ group, title, decimals: chart.decimals }) - 1;
        for (const { x, y, [field]: value } of rows) {
          if (!places.has(`${x} ${y}`)) places.set(`${x} ${y}`, { x, y, values: [] });
          places.get(`${x} ${y}`).values[column] = value;
        }
      }
    }
  }
  return [...tables.values()].map(({ chart, names, columns, places }) => ({
    labels: chart.axes,
    columns,
    rows: [...places.values()]
      .sort((a, b) => (names ? 0 : a.x - b.x || a.y - b.y))
      .map(({ x, y, values }) => [chart.named(x), y].slice(0, chart.axes.length).concat(columns.map((_, at) => values[at] ?? null))),
  }));
}
