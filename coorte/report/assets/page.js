// Keeps the page in step with the reader's choice.

const main = document.querySelector("main");
const figures = new Map();

/** Connects the figures, sliders and tables in a part of the page that is new. */
function enable(part) {
  for (const slider of part.querySelectorAll(".slider")) new Slider(slider);
  for (const table of part.querySelectorAll(".sortable")) enableTable(table, data.locale);
  for (const element of part.querySelectorAll("[data-figure]")) {
    figures.set(element, new Figure(element, data.figures[element.dataset.figure], data.locale));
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
    for (const old of element.querySelectorAll("[data-figure]")) figures.delete(old);
    element.innerHTML = html; // escaped by the page's own templates
    enable(element);
  });
  shown = { area: state.area, scenario: state.scenario };
  for (const name of document.querySelectorAll(".area-name")) name.textContent = data.areas[state.area].name;
}

async function showFigures() {
  for (const figure of figures.values()) {
    await figure.show();
    await new Promise((resume) => setTimeout(resume)); // lets the browser paint what is ready
  }
}

let resizing;
addEventListener("resize", () => {
  clearTimeout(resizing);
  resizing = setTimeout(() => state.busyWith(showFigures()), 200);
});
addEventListener("scroll", () => (tooltip.hidden = true));
enableChoosers();
enableContents();
enable(main);
state.listen(["area", "scenario"], showWords);
state.listen(["area", "scenario", "year"], showFigures);
