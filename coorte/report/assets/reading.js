// Tells a chart's figures at the place that the reader points at, taps or reaches by keyboard.

const tooltip = document.getElementById("tooltip");
const ARROWS = { ArrowLeft: -1, ArrowRight: 1, ArrowDown: -1, ArrowUp: 1, PageDown: -10, PageUp: 10 };
const JUMPS = { Home: -Infinity, End: Infinity };

/** As the report's language writes it. */
function written(value, decimals) {
  const [whole, fraction] = Math.abs(value).toFixed(decimals).split(".");
  const digits = [whole.replace(/\B(?=(\d{3})+$)/g, data.locale.thousands), fraction].filter(Boolean);
  return (value < 0 && /[1-9]/.test(digits) ? data.locale.minus : "") + digits.join(data.locale.decimal);
}

/** Shows these nodes, and has them read aloud, beside a point of the window. */
function showTooltip(left, top, ...nodes) {
  tooltip.replaceChildren(...nodes);
  const room = document.documentElement.clientWidth - tooltip.offsetWidth - 4;
  const ceiling = (document.querySelector(".chooser")?.getBoundingClientRect().height ?? 0) + 4;
  const beside = left + 14 <= room ? left + 14 : left - 14 - tooltip.offsetWidth;
  tooltip.style.left = `${scrollX + Math.max(4, beside)}px`;
  tooltip.style.top = `${scrollY + Math.max(ceiling, top - tooltip.offsetHeight - 12)}px`;
}

function hideTooltip() {
  Reading.active?.guide.remove();
  Reading.active = null;
  tooltip.replaceChildren();
}

addEventListener("pointerdown", hideTooltip, { capture: true });
addEventListener("keydown", ({ key }) => key === "Escape" && hideTooltip());

/** A place is a row's `x`, with its `y` if the chart has cells. */
class Reading {
  static active = null;

  constructor(chart) {
    this.chart = chart;
    this.guide = make("div", { className: `guide along-${chart.pointer}` });
  }

  connect() {
    const { element, view } = this.chart;
    for (const type of ["pointermove", "pointerdown"]) {
      view.addEventListener(type, (event, item) => {
        const place = this.chart.pointer === "mark" ? item?.datum : this.nearest(event);
        this.show(place, event.pointerType === "mouse" ? event.clientY : undefined);
      });
    }
    // A finger leaves as soon as it is lifted, and its figures must stay.
    element.addEventListener("pointerleave", ({ pointerType }) => pointerType === "mouse" && this.hide());
    element.addEventListener("focus", () => element.matches(":focus-visible") && this.show(this.start));
    element.addEventListener("blur", () => this.hide());
    element.addEventListener("keydown", (event) => this.press(event));
  }

  get places() {
    return this.chart.told.flatMap(({ rows }) => rows);
  }

  /** Where the reader last was; else the chosen year, the last, or the first age or bar. */
  get start() {
    const { places, place } = this;
    const last = this.chart.pointer === "x" ? places.reduce((a, b) => (b.x > a.x ? b : a), places[0]) : places[0];
    const byYear = this.chart.pointer === "x" && places.find(({ x }) => x === state.year);
    return places.find(({ x, y }) => x === place?.x && y === place?.y) ?? (byYear || last);
  }

  /** The window's coordinates of the plot's top left corner. */
  get corner() {
    const { e: x, f: y } = this.chart.element.querySelector("svg > g").getScreenCTM();
    return { x, y };
  }

  nearest(event) {
    const { pointer, view } = this.chart;
    const at = view.scale(pointer).invert(event[pointer === "x" ? "clientX" : "clientY"] - this.corner[pointer]);
    const distance = ({ x }) => (pointer === "x" ? Math.abs(x - at) : x <= at ? at - x : Infinity);
    return this.places.reduce((a, b) => (!a || distance(b) < distance(a) ? b : a), undefined);
  }

  press(event) {
    const [step, from] = [ARROWS[event.key] ?? JUMPS[event.key], this.start];
    if (!step || !from || event.altKey || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    const [upright, isNamed] = [/Up|Down/.test(event.key), typeof from.x === "string"];
    const [moving, fixed] = upright && from.y !== undefined ? ["y", "x"] : ["x", "y"];
    const stops = [...new Set(this.places.filter((row) => row[fixed] === from[fixed]).map((row) => row[moving]))];
    if (!isNamed) stops.sort((a, b) => a - b);
    const to = stops.indexOf(from[moving]) + (isNamed && upright ? -step : step);
    this.show({ ...from, [moving]: stops[Math.max(0, Math.min(to, stops.length - 1))] });
  }

  /** Within the plot. A pyramid's place is the middle of its age group. */
  position({ x, y }) {
    const { pointer, view, series } = this.chart;
    if (pointer === "x") return { x: view.scale("x")(x), y: 0 };
    if (y !== undefined) return { x: view.scale("x")(x + 0.5), y: view.scale("y")(y + 0.5) };
    const scale = view.scale("y");
    return { x: view.width() / 2, y: pointer === "y" ? scale(x + (series[0].x[1] - series[0].x[0]) / 2) : scale(x) + scale.bandwidth() / 2 };
  }

  show(place, top) {
    const { chart } = this;
    const lines = chart.told.flatMap(({ name, colour, rows }) => {
      const row = rows.find(({ x, y }) => x === place?.x && y === place?.y);
      if (!row) return [];
      const label = make("span", { style: name ? `border-color: ${colour}` : "" }, name || chart.unit);
      const figures = [row.value, row.upper].filter((each) => each !== undefined && each !== null);
      return [label, make("b", {}, figures.map((each) => written(each, chart.decimals)).join(" … "))];
    });
    hideTooltip();
    if (!lines.length) return;
    [this.place, Reading.active] = [place, this];
    const [{ corner }, at, box] = [this, this.position(place), chart.element.getBoundingClientRect()];
    const edges = { left: corner.x - box.left, top: corner.y - box.top, width: chart.view.width(), height: chart.view.height() };
    for (const [name, pixels] of Object.entries({ ...edges, ...at })) this.guide.style.setProperty(`--${name}`, `${pixels}px`);
    chart.element.append(this.guide);
    const title = [chart.named(place.x), place.y].filter((each) => each !== undefined).join(", ");
    showTooltip(corner.x + at.x, top ?? corner.y + at.y, make("strong", {}, title), ...lines);
  }

  refresh() {
    if (Reading.active === this) this.show(this.place);
  }

  hide() {
    if (Reading.active === this) hideTooltip();
  }
}
