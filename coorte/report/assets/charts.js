// Draws the figures, and keeps them in step with the chosen area and year.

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
  logLevel: ERRORS_ONLY,
};
const tooltip = document.getElementById("tooltip");

class Chart {
  constructor(element, data, locale) {
    Object.assign(this, data, { element, locale, rows: [] });
  }

  /** The least and the greatest figure of an area, in any year. */
  extent(area) {
    let [least, greatest] = [Infinity, -Infinity];
    for (const series of this.series) {
      for (const values of [series.values, series.upper].filter(Boolean)) {
        for (const value of (series.byArea ? values[area] : values).flat()) {
          if (value !== null) [least, greatest] = [Math.min(least, value), Math.max(greatest, value)];
        }
      }
    }
    if (least > greatest) return [];
    return this.pointer === "y" ? [-greatest, greatest] : [least, greatest]; // a pyramid has two sides
  }

  async show(area, year, reach) {
    this.rows = this.series.map((series) => {
      const chosen = (all) => {
        const own = series.byArea ? all[area] : all;
        return series.byYear ? own[year] : own;
      };
      const [values, upper] = [chosen(series.values), series.upper && chosen(series.upper)];
      return series.x.map((x, at) => ({ x, y: series.y?.[at], value: values[at], upper: upper?.[at] }));
    });
    const known = this.rows.map((rows) => rows.some((row) => row.value !== null));
    this.element.classList.toggle("empty", !known.includes(true));
    const datasets = Object.fromEntries(this.rows.map((rows, at) => [`s${at}`, known[at] ? rows : []]));
    if (reach) datasets.reach = reach.map((value) => ({ value }));
    if (!this.view) return this.embed(datasets);
    for (const [name, rows] of Object.entries(datasets)) this.view.data(name, rows);
    await this.view.width(this.element.clientWidth).height(this.spec.height).resize().runAsync();
  }

  async embed(datasets) {
    const size = { width: this.element.clientWidth, autosize: { type: "fit", contains: "padding" } };
    const spec = { ...this.spec, ...size, datasets, config: CHART_STYLE };
    const options = { ...EMBEDDING, formatLocale: this.locale };
    ({ view: this.view } = await vegaEmbed(this.element, spec, options));
    this.format = this.view.locale().format(`,.${this.decimals}f`);
    this.element.setAttribute("role", "img");
    this.element.addEventListener("pointerleave", () => (tooltip.hidden = true));
    for (const type of ["pointermove", "pointerdown"]) {
      this.view.addEventListener(type, (event, item) => this.point(event, item));
    }
  }

  /** Each series' row at the year or age that is nearest to the pointer. */
  nearest(event) {
    const box = this.element.querySelector("svg").getBoundingClientRect();
    const [[left, top], padding] = [this.view.origin(), this.view.padding()];
    const offset = this.pointer === "x"
      ? event.clientX - box.left - left - padding.left
      : event.clientY - box.top - top - padding.top;
    const place = this.view.scale(this.pointer).invert(offset);
    const distance = (row) => this.pointer === "x"
      ? Math.abs(row.x - place)
      : (row.x <= place ? place - row.x : Infinity);
    const known = this.rows.flat().filter((row) => row.value !== null);
    const x = known.reduce((a, b) => (distance(b) < distance(a) ? b : a), known[0])?.x;
    return this.rows.map((rows) => rows.find((row) => row.x === x && row.value !== null));
  }

  point(event, item) {
    const found = this.pointer === "mark" ? [item?.datum] : this.nearest(event);
    const lines = found
      .map((row, at) => [row, this.series[at]])
      .filter(([row, series]) => row?.x !== undefined && !series.silent);
    tooltip.hidden = !lines.length;
    if (tooltip.hidden) return;
    const [[{ x, y }]] = lines;
    tooltip.replaceChildren(make("strong", {}, y === undefined ? x : `${x}, ${y}`));
    for (const [{ value, upper }, { label, colour }] of lines) {
      const name = make("span", {}, label);
      if (label) name.style.borderColor = colour;
      const figures = upper === undefined ? [value] : [value, upper];
      tooltip.append(name, make("b", {}, figures.map(this.format).join(" … ")));
    }
    const room = document.documentElement.clientWidth - tooltip.offsetWidth - 4;
    tooltip.style.left = `${Math.max(4, Math.min(event.clientX + 14, room))}px`;
    tooltip.style.top = `${Math.max(4, event.clientY - tooltip.offsetHeight - 12)}px`;
  }
}

class Figure {
  constructor(element, data, locale) {
    const places = element.querySelectorAll(".chart");
    this.element = element;
    this.years = data.years;
    this.oneScale = data.oneScale;
    this.charts = data.charts.map((chart, at) => new Chart(places[at], chart, locale));
    this.byArea = this.charts.some((chart) => chart.series.some((series) => series.byArea));
    this.drawn = Promise.resolve();
  }

  /** Drawings queue up, since a Vega view must finish one run before it starts the next. */
  show() {
    this.drawn = this.drawn.then(async () => {
      const year = state.yearIn(this.years);
      const view = String([this.byArea && state.area, year, this.element.clientWidth]);
      if (view === this.view) return;
      this.view = view;
      const reach = this.oneScale && this.charts.flatMap((chart) => chart.extent(state.area));
      for (const chart of this.charts) await chart.show(state.area, year, reach);
      for (const label of this.element.querySelectorAll(".year")) label.textContent = this.years[year];
    });
    return this.drawn;
  }
}
