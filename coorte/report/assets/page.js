// Keeps the page in step with the reader's choice.

const main = document.querySelector("main");
const figures = new Map();

/** Connects the figures, sliders and tables in a part of the page that is new. */
function enable(part) {
  for (const slider of part.querySelectorAll(".slider")) new Slider(slider);
  for (const table of part.querySelectorAll(".sortable")) enableTable(table, data.locale);
  for (const element of part.querySelectorAll("[data-figure]")) {
    figures.set(element, new Figure(element, data.figures[element.dataset.figure]));
  }
}

/** The HTML that the reader's choice picks from a block's alternatives. */
function picked(alternatives, choice) {
  if (typeof alternatives === "string") return alternatives;
  const [[key, options]] = Object.entries(alternatives);
  return picked(options[choice[key]], choice);
}

let shown = { area: 0, scenario: data.main };

function showWords() {
  document.querySelectorAll(".chosen").forEach((element, at) => {
    const html = picked(data.chosen[at], state);
    if (html === picked(data.chosen[at], shown)) return;
    for (const old of element.querySelectorAll("[data-figure]")) {
      figures.get(old).remove();
      figures.delete(old);
    }
    element.innerHTML = html; // escaped by the page's own templates
    enable(element);
  });
  shown = { area: state.area, scenario: state.scenario };
  for (const name of document.querySelectorAll(".area-name")) name.textContent = data.areas[state.area].name;
  for (const row of document.querySelectorAll("th [aria-current]")) row.ariaCurrent = null;
  for (const row of document.querySelectorAll(`th [data-area="${state.area}"]`)) row.ariaCurrent = true;
  for (const part of document.querySelectorAll("[data-scenario]")) {
    part.classList.toggle("picked", Number(part.dataset.scenario) === state.scenario);
  }
}

function isInView({ element }) {
  const { top, bottom } = element.getBoundingClientRect();
  return bottom > 0 && top < innerHeight;
}

/** Those in view come first, and are painted before the others are drawn. */
async function showFigures() {
  await Promise.all([...figures.values()].filter(isInView).map((figure) => figure.show()));
  for (const figure of figures.values()) {
    await new Promise((resume) => setTimeout(resume));
    await figure.show();
  }
}

let resizing;
addEventListener("resize", () => {
  clearTimeout(resizing);
  resizing = setTimeout(() => state.busyWith(showFigures()), 200);
});
addEventListener("beforeprint", () => figures.forEach((figure) => figure.show()));
enableChoosers();
enableContents();
enable(main);
state.listen(["area", "scenario"], showWords);
state.listen(["area", "scenario", "year"], showFigures);
