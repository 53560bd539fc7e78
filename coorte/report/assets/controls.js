// The controls with which the reader chooses an area, a scenario and a year.

const MOST_OFFERED = 400;
const FRAME_MILLISECONDS = 120;
const SHORTEST_PLAY_MILLISECONDS = 4000;
const collator = new Intl.Collator(document.documentElement.lang, { numeric: true });

/** In lower case, with no accents or punctuation. */
function plain(text) {
  const letters = text.normalize("NFD").replace(/\p{Mark}/gu, "").toLowerCase();
  return letters.replace(/[^\p{Letter}\p{Number}]+/gu, " ").trim();
}

function hasEveryWord(text, sought) {
  return sought.split(" ").every((word) => text.includes(word));
}

/** A box that finds an area by its name, its code or its region. */
class AreaSearch {
  constructor(input) {
    const levels = [...new Set(data.areas.map(({ level }) => level))];
    this.input = input;
    this.list = document.getElementById("areas");
    this.areas = data.areas
      .map((area, at) => ({ ...area, at, tier: levels.indexOf(area.level), key: plain(area.name) }))
      .map((area) => ({ ...area, words: `${area.key} ${plain(`${area.code} ${area.region}`)}` }))
      .sort((a, b) => a.tier - b.tier || collator.compare(a.name, b.name));
    input.addEventListener("focus", () => input.select());
    input.addEventListener("click", () => this.list.hidden && (input.select(), this.offer("")));
    input.addEventListener("input", () => this.offer(plain(input.value)));
    input.addEventListener("keydown", (event) => this.press(event));
    input.addEventListener("blur", () => this.close());
    this.list.addEventListener("mousedown", (event) => event.preventDefault()); // keeps the focus
    this.list.addEventListener("click", () => input.blur()); // puts a phone's keyboard away
    state.listen(["area"], () => this.close());
  }

  /** First the area so named, then names that begin so or hold the words, then a region's parts. */
  matches(sought) {
    const rank = ({ key, code, words }) => [
      key === sought || plain(code) === sought,
      key.startsWith(sought),
      hasEveryWord(key, sought),
      hasEveryWord(words, sought),
    ].indexOf(true);
    const ranked = this.areas.map((area) => [sought ? rank(area) : 0, area]);
    return ranked.filter(([at]) => at >= 0).sort(([a], [b]) => a - b).map(([, area]) => area);
  }

  offer(sought) {
    const found = this.matches(sought).slice(0, MOST_OFFERED);
    this.list.replaceChildren(...found.map(({ at, name, level, region }) => {
      const place = make("small", {}, [level, region].filter(Boolean).join(" · "));
      const option = make("li", { id: `area-${at}`, role: "option" }, make("span", {}, name), " ", place);
      option.dataset.area = at;
      return option;
    }));
    this.list.hidden = false;
    this.input.ariaExpanded = true;
    this.mark((!sought && this.list.querySelector(`#area-${state.area}`)) || this.list.firstChild);
  }

  mark(option) {
    if (this.marked) this.marked.ariaSelected = false;
    this.marked = option;
    this.input.setAttribute("aria-activedescendant", option?.id ?? "");
    if (!option) return;
    option.ariaSelected = true;
    const { offsetTop, offsetHeight } = option;
    const lowest = offsetTop + offsetHeight - this.list.clientHeight;
    this.list.scrollTop = Math.max(lowest, Math.min(offsetTop, this.list.scrollTop));
  }

  press(event) {
    const sibling = { ArrowDown: "nextSibling", ArrowUp: "previousSibling" }[event.key];
    if (sibling && this.list.hidden) this.offer("");
    else if (sibling) this.mark(this.marked?.[sibling] ?? this.marked);
    else if (event.key === "Escape" || (event.key === "Enter" && this.marked)) {
      if (event.key === "Enter") state.set({ area: Number(this.marked.dataset.area) });
      this.close();
      this.input.select();
    } else return;
    event.preventDefault();
  }

  close() {
    this.mark(null);
    this.list.hidden = true;
    this.input.ariaExpanded = false;
    this.input.value = data.areas[state.area].name;
  }
}

/** Every slider sets the page's one year, and shows the nearest of its own. */
class Slider {
  constructor(element) {
    this.years = element.dataset.years.split(" ").map(Number);
    [this.button, this.input, this.output] = element.children;
    this.input.addEventListener("input", () => state.preview(this.choice));
    this.input.addEventListener("change", () => state.set(this.choice));
    this.input.addEventListener("pointerdown", () => this.timer && this.play(false));
    this.button.addEventListener("click", () => this.play(!this.timer));
    state.listen(["year"], () => {
      this.input.value = state.yearIn(this.years);
      this.output.textContent = this.input.ariaValueText = this.choice.year;
    });
  }

  get choice() {
    return { year: this.years[this.input.value] };
  }

  play(playing) {
    clearInterval(this.timer);
    this.timer = null;
    this.button.textContent = this.button.dataset[playing ? "pause" : "play"];
    if (!playing) return state.set(this.choice);
    const step = () => {
      state.preview({ year: this.years[(state.yearIn(this.years) + 1) % this.years.length] });
      if (state.year === this.years.at(-1)) this.play(false);
    };
    const pause = Math.max(FRAME_MILLISECONDS, SHORTEST_PLAY_MILLISECONDS / this.years.length);
    this.timer = setInterval(step, pause);
    step();
  }
}

/** Its options are those of one of the state's `OPTIONS`. */
function enableSelect(select, key) {
  select.addEventListener("change", () => state.set({ [key]: select.selectedIndex }));
  state.listen([key], () => (select.selectedIndex = state[key]));
}

function enableChoosers() {
  const [area, scenario, year, unknown] = ["area", "scenario", "year", "unknown"].map((id) => document.getElementById(id));
  if (area) new AreaSearch(area);
  if (scenario) enableSelect(scenario, "scenario");
  if (year) {
    year.addEventListener("change", () => state.set({ year: Number(year.value) }));
    state.listen(["year"], () => (year.selectedIndex = state.yearIn(data.years)));
  }
  state.listen(["address"], () => {
    unknown.hidden = !state.unknown.length;
    unknown.lastChild.textContent = state.unknown.join(", ");
  });
  document.addEventListener("click", ({ target }) => {
    const chooser = target.closest("[data-area]") ?? target.closest("tr")?.querySelector("[data-area]");
    const selecting = chooser !== target && target.closest("tr") && String(getSelection());
    if (chooser && !selecting) state.set({ area: Number(chooser.dataset.area) });
  });
}

/** The contents lead to a section without taking the reader's choice out of the address. */
function enableContents() {
  for (const link of document.querySelectorAll("nav a")) {
    const heading = document.querySelector(`${link.hash} h2`);
    link.addEventListener("click", (event) => {
      event.preventDefault();
      history.pushState(null, "", location.href);
      heading.scrollIntoView();
      Object.assign(heading, { tabIndex: -1 }).focus({ preventScroll: true });
    });
  }
}
