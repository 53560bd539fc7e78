// The page's data, and the reader's choice of area, scenario, year and map, which the address keeps.

async function unpacked(element) {
  const bytes = Uint8Array.from(atob(element.textContent), (letter) => letter.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  return new Response(stream).json();
}

const data = await unpacked(document.getElementById("data"));

/** The figures that `_steps` in chart_data.py packed, whose last decimal is the unit. */
function unstepped(steps, decimals = 0) {
  if (Array.isArray(steps[0])) return steps.map((each) => unstepped(each, decimals));
  let sum = 0;
  return steps.map((step) => (step === null ? null : (sum += step) / 10 ** decimals));
}

/** An element with these properties. Children that are strings stay text. */
function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

/** What a link calls each thing that the reader can choose. */
const OPTIONS = {
  area: data.areas.map(({ code }) => code),
  scenario: data.scenarios,
  year: data.years.map(String),
  map: data.measures,
  level: data.levels,
};
const OPENING = { area: 0, scenario: data.main, year: null, map: 0, level: 0 };

/** `year` is a calendar year, or null for the last. The others are positions in `OPTIONS`. */
class State {
  #listeners = [];
  #pending = 0;
  #lastWasYear = false;

  constructor() {
    Object.assign(this, this.#read().choice);
    addEventListener("popstate", () => {
      this.#lastWasYear = false;
      this.preview(this.#read().choice);
    });
  }

  /** The choice in the address, and whatever it names that this report lacks. */
  #read() {
    const asked = new URLSearchParams(location.hash.slice(1));
    const [choice, unknown] = [{ ...OPENING }, []];
    for (const key of Object.keys(OPTIONS).filter((key) => asked.has(key))) {
      const at = OPTIONS[key].indexOf(asked.get(key));
      if (at < 0) unknown.push(asked.get(key));
      else choice[key] = key === "year" ? data.years[at] : at;
    }
    return { choice, unknown };
  }

  get unknown() {
    return this.#read().unknown;
  }

  get address() {
    const named = (key) => OPTIONS[key][this[key]];
    const parts = { area: named("area"), scenario: named("scenario"), year: this.year };
    for (const key of ["map", "level"]) parts[key] = this[key] && named(key);
    return `#${new URLSearchParams(Object.entries(parts).filter(([, value]) => value))}`;
  }

  /** The position of the chosen year among `years`, or of the nearest. */
  yearIn(years) {
    const distances = years.map((year) => Math.abs(year - (this.year ?? years.at(-1))));
    return Math.max(0, distances.indexOf(Math.min(...distances)));
  }

  /** Makes a choice. Back undoes it, and undoes a run of years as one step. */
  set(choice) {
    const isYear = Object.keys(choice).every((key) => key === "year");
    const changed = this.#take(choice);
    if (this.address !== location.hash) {
      history[isYear && this.#lastWasYear ? "replaceState" : "pushState"](null, "", this.address);
      this.#lastWasYear = isYear;
    }
    this.#tell([...changed, "address"]);
  }

  /** Shows a choice that is still being made. Browsers limit how often the address may change. */
  preview(choice) {
    this.#tell([...this.#take(choice), "address"]);
  }

  /** Calls `listener` now, and whenever one of `keys` changes. The body is busy until it is done. */
  listen(keys, listener) {
    this.#listeners.push({ keys, listener });
    this.busyWith(listener());
  }

  async busyWith(work) {
    document.body.setAttribute("aria-busy", ++this.#pending > 0);
    try {
      await work;
    } finally {
      document.body.setAttribute("aria-busy", --this.#pending > 0);
    }
  }

  #take(choice) {
    const changed = Object.keys(choice).filter((key) => this[key] !== choice[key]);
    Object.assign(this, choice);
    return changed;
  }

  #tell(changed) {
    for (const { keys, listener } of this.#listeners) {
      if (keys.some((key) => changed.includes(key))) this.busyWith(listener());
    }
  }
}

const state = new State();
