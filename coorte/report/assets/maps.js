// Draws the map, and lets the pointer or the keys choose an area on it.

const DIRECTIONS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const SIDEWAYS_COST = 2;
const ZOOM_MARGIN = 1.15;
const MOST_ZOOM = 25;
const HATCHES_ACROSS = 110;

function drawn(tag, attributes) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  return element;
}

/** The land, its insets and its outlines. It knows nothing of the figures. */
class Sheet {
  constructor(element, { size, paths, bounds, insets }) {
    Object.assign(this, { element, size, paths, bounds, svg: element.querySelector("svg") });
    element.style.setProperty("--aspect", size[0] / size[1]);
    for (const { box: [x, y, width, height], name } of insets) {
      element.querySelector(".boxes").append(drawn("rect", { x, y, width, height }));
      const [left, top, across] = [x / size[0], y / size[1], width / size[0]].map((share) => `${100 * share}%`);
      element.append(make("span", { style: `left: ${left}; top: ${top}; width: ${across}` }, name));
    }
  }

  draw(areas, borders) {
    const shaped = (all) => all.filter((area) => this.paths[area]);
    this.land = new Map(shaped(areas).map((area) => [area, drawn("path", { d: this.paths[area], "data-area": area })]));
    this.svg.querySelector(".land").replaceChildren(...this.land.values());
    this.svg.querySelector(".borders").replaceChildren(...shaped(borders).map((area) => drawn("path", { d: this.paths[area] })));
  }

  trace(selector, area) {
    for (const path of this.svg.querySelectorAll(selector)) path.setAttribute("d", this.paths[area] ?? "");
  }

  middle(area) {
    const [left, top, right, bottom] = this.bounds[area];
    return [(left + right) / 2, (top + bottom) / 2];
  }

  /** Fills the sheet with an area, or without one shows everything. */
  frame(area) {
    const [width, height] = this.size;
    const [left, top, right, bottom] = this.bounds[area] ?? [0, 0, width, height];
    const needed = ZOOM_MARGIN * Math.max((right - left) / width, (bottom - top) / height);
    const share = Math.min(1, Math.max(needed, 1 / MOST_ZOOM));
    const [x, y] = share < 1 ? this.middle(area) : [width / 2, height / 2];
    this.view = [x - share * width / 2, y - share * height / 2, share * width, share * height];
    this.svg.setAttribute("viewBox", this.view.join(" "));
    this.svg.querySelector("pattern").setAttribute("patternTransform", `rotate(45) scale(${this.view[2] / HATCHES_ACROSS})`);
    this.element.classList.toggle("zoomed", share < 1);
  }

  /** The area's middle, in the window. */
  placeOf(area) {
    const { x, y } = new DOMPoint(...this.middle(area)).matrixTransform(this.svg.getScreenCTM());
    return [x, y];
  }

  /** The drawn area that is nearest to another, in a direction if one is given. */
  nearest(from, [east, south] = [0, 0]) {
    const [left, top] = this.middle(from);
    const cost = (area) => {
      const [x, y] = this.middle(area);
      const [ahead, aside] = [(x - left) * east + (y - top) * south, (x - left) * south - (y - top) * east];
      if (!east && !south) return Math.hypot(x - left, y - top);
      return ahead > 0 ? Math.hypot(ahead, SIDEWAYS_COST * aside) : Infinity;
    };
    const best = [...this.land.keys()].reduce((a, b) => (cost(b) < cost(a) ? b : a));
    return cost(best) < Infinity ? best : from;
  }
}

class AreaMap {
  constructor(figure, drawing) {
    Object.assign(this, { figure, drawing, sheet: new Sheet(figure.querySelector(".sheet"), drawing) });
    [this.measures, this.levels, this.zoom] = figure.querySelectorAll(".map-choices [name]");
    this.tools = new Tools(figure, () => [this.table()]);
    enableSelect(this.measures, "map");
    enableSelect(this.levels, "level");
    this.zoom.addEventListener("change", () => this.showChoice());
    const { element } = this.sheet;
    for (const type of ["pointermove", "pointerup"]) {
      element.addEventListener(type, ({ target, clientX, clientY }) => {
        this.point(target.dataset.area && Number(target.dataset.area), [clientX, clientY]);
      });
    }
    element.addEventListener("pointerleave", ({ pointerType }) => pointerType === "touch" || this.point());
    element.addEventListener("blur", () => this.point());
    element.addEventListener("keydown", (event) => this.press(event));
    state.listen(["level"], () => this.draw());
    state.listen(["scenario", "year", "map"], () => this.paint());
    state.listen(["area"], () => this.showChoice());
  }

  get measure() {
    return this.drawing.measures[state.map];
  }

  get areas() {
    return this.drawing.levels[state.level];
  }

  get figures() {
    return new Yearly(this.measure.figures);
  }

  get year() {
    return state.yearIn(this.drawing.years);
  }

  text(area) {
    return this.figures.text(area, this.year, this.drawing.words.no_figure);
  }

  /** The areas of the level, within the borders of the highest level above it. */
  draw() {
    const highest = this.drawing.levels.at(-1);
    this.sheet.draw(this.areas, this.areas === highest ? [] : highest);
    this.paint();
  }

  paint() {
    const { figure, drawing, figures, year } = this;
    const { limits, colours, labels } = this.measure.scales[state.level];
    let gaps = false;
    for (const [area, path] of this.sheet.land) {
      const units = figures.units(area, year);
      gaps ||= units === null;
      path.style.fill = units === null ? "url(#hatch)" : colours[limits.filter((limit) => limit <= units).length];
    }
    const entry = (label, colour) => make("li", {}, make("i", { style: colour && `background: ${colour}` }), label);
    const entries = labels.map((label, at) => entry(label, colours[at])).reverse();
    figure.querySelector(".key ul").replaceChildren(...entries, ...(gaps ? [entry(drawing.words.no_figure, "")] : []));
    figure.querySelector(".unit").textContent = this.measure.unit;
    figure.querySelector(".title").textContent = this.measures.selectedOptions[0].textContent;
    const scope = [this.levels.selectedOptions[0].textContent, drawing.scenarios[state.scenario], drawing.years[year]];
    figure.querySelector(".scope").textContent = scope.filter(Boolean).join(", ");
    this.showChoice();
    this.tools.refresh();
  }

  showChoice() {
    const { sheet } = this;
    const { area } = state;
    sheet.trace(".halo, .outline", area || undefined); // the top area is the whole map
    sheet.frame(this.zoom.checked ? (sheet.land.has(area) && this.drawing.parents[area]) || area : undefined);
    this.figure.querySelector(".chosen-figure").replaceChildren(data.areas[area].name, " ", make("b", {}, this.text(area)));
  }

  point(area, place) {
    this.pointed = area;
    this.sheet.trace(".pointed", area);
    if (area === undefined) return hideTooltip();
    const { name, region } = data.areas[area];
    showTooltip(...place, make("strong", {}, name), make("span", {}, region), make("b", {}, this.text(area)));
  }

  press(event) {
    const { sheet } = this;
    if (event.key in DIRECTIONS) {
      const from = this.pointed ?? (sheet.bounds[state.area] ? state.area : 0);
      const area = sheet.nearest(from, sheet.land.has(from) ? DIRECTIONS[event.key] : undefined);
      this.point(area, sheet.placeOf(area));
    } else if (["Enter", " "].includes(event.key) && this.pointed !== undefined) state.set({ area: this.pointed });
    else if (event.key === "Escape") this.point();
    else return;
    event.preventDefault();
  }

  table() {
    const { figures, year, measure: { unit }, drawing: { words } } = this;
    const areas = this.areas.toSorted((a, b) => collator.compare(data.areas[a].name, data.areas[b].name));
    const rows = areas.map((area) => [data.areas[area].name, data.areas[area].code, figures.value(area, year)]);
    return { labels: [words.area, words.code], columns: [{ group: "", title: unit, decimals: figures.decimals }], rows };
  }
}

if (data.map) new AreaMap(document.querySelector("figure.map"), data.map);
