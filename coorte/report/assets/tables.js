// Sorts and filters the tables that allow it.

/** The number that a cell shows, or NaN for the sign of a missing one. */
function numberIn(text, locale) {
  const digits = text.replaceAll(locale.thousands, "").replace(locale.decimal, ".");
  return parseFloat(digits.replace(locale.minus, "-"));
}

function sortBy(heading, locale) {
  const body = heading.closest("table").tBodies[0];
  const numeric = heading.classList.contains("number");
  const before = heading.getAttribute("aria-sort");
  const ascending = before ? before === "descending" : !numeric;
  for (const other of heading.parentElement.cells) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", ascending ? "ascending" : "descending");

  const compare = numeric ? (a, b) => a - b : collator.compare;
  const keyed = [...body.rows].map((row) => {
    const text = row.cells[heading.cellIndex].textContent;
    return { row, key: numeric ? numberIn(text, locale) : text };
  });
  const known = keyed.filter(({ key }) => !Number.isNaN(key));
  known.sort((a, b) => (ascending ? 1 : -1) * compare(a.key, b.key));
  const missing = keyed.filter(({ key }) => Number.isNaN(key));
  body.replaceChildren();
  for (const { row } of [...known, ...missing]) body.append(row);
}

function enableTable(element, locale) {
  for (const button of element.querySelectorAll("thead button")) {
    button.addEventListener("click", () => sortBy(button.parentElement, locale));
  }
  element.querySelector(".scroller").addEventListener("scroll", ({ target }) => {
    if (target.scrollTop > target.scrollHeight / 2) element.classList.add("whole");
  });
  element.querySelector("input")?.addEventListener("input", ({ target }) => {
    const sought = plain(target.value);
    for (const row of element.querySelector("tbody").rows) {
      const words = [...row.querySelectorAll("th, .text")].map((cell) => cell.textContent);
      row.hidden = !hasEveryWord(plain(words.join(" ")), sought);
    }
  });
}
