// Gives what a figure draws as a table, a CSV file and a picture.

const PICTURE_SCALE = 2;
const BYTE_ORDER_MARK = "\ufeff";
/** Where a formula would begin, also for a spreadsheet that splits on another separator. */
const FORMULA = /(?:^\s*|[,;\t\r\n]"?)(?=[=@+-])/g;
const NUMBER_OR_DATE = /^\s*\d[\d\s.,:/eE%-]*$/;

/** Text is quoted, and marked with an apostrophe where a spreadsheet would take it for more. */
function csvCell(cell, decimals = 0) {
  if (cell === null) return "";
  if (typeof cell === "number") return String(Number(cell.toFixed(decimals))).replace(".", data.locale.decimal);
  const text = (NUMBER_OR_DATE.test(cell) ? "'" : "") + cell.replace(FORMULA, "$&'");
  return `"${text.replaceAll('"', '""')}"`;
}

function csvLines({ labels, columns, rows }) {
  const headings = columns.map(({ group, title }) => [group, title].filter(Boolean).join(": "));
  return [
    [...labels, ...headings].map((heading) => csvCell(heading)),
    ...rows.map((row) => row.map((cell, at) => csvCell(cell, columns[at - labels.length]?.decimals))),
  ];
}

function tableElement({ labels, columns, rows }, title) {
  const groups = columns.flatMap(({ group }, at) => (group === columns[at - 1]?.group ? [] : [{ group, at }]));
  const above = groups.map(({ group, at }, next) => {
    const colSpan = (groups[next + 1]?.at ?? columns.length) - at;
    return group ? make("th", { scope: "colgroup", colSpan }, make("span", {}, group)) : make("td", { colSpan });
  });
  const heading = (text, className) => make(text ? "th" : "td", { scope: "col", className }, text);
  const head = make("thead", {},
    make("tr", { className: "groups" }, make("td", { colSpan: labels.length }), ...above),
    make("tr", {}, ...labels.map((label) => heading(label, "text")), ...columns.map((each) => heading(each.title, "number"))),
  );
  const body = make("tbody");
  for (const row of rows) {
    body.append(make("tr", {}, ...row.map((cell, at) => {
      if (at < labels.length) return make("th", { scope: "row", className: String(cell).length < 15 ? "short" : "" }, cell);
      const isNumber = typeof cell === "number";
      return make("td", {}, isNumber ? written(cell, columns[at - labels.length].decimals) : cell ?? data.words.missing);
    })));
  }
  return make("div", { className: "scroller", tabIndex: 0, role: "group", ariaLabel: title }, make("table", {}, head, body));
}

function save(blob, name) {
  const link = make("a", { href: URL.createObjectURL(blob), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

/**
 * The buttons under a figure. `tables()` gives what it draws now, as a list of
 * `{labels: [heading], columns: [{group, title, decimals}], rows: [[...labels, ...figures]]}`.
 */
class Tools {
  constructor(figure, tables) {
    Object.assign(this, { figure, tables, place: figure.querySelector(".figures") });
    const [table, csv, picture] = figure.querySelectorAll(".tools button");
    table.addEventListener("click", () => {
      table.ariaExpanded = this.place.hidden;
      this.place.hidden = !this.place.hidden;
      this.refresh();
    });
    csv.addEventListener("click", () => save(this.csv(), `${this.fileName}.csv`));
    picture.addEventListener("click", async () => save(await this.picture(), `${this.fileName}.png`));
  }

  get caption() {
    const text = (selector) => this.figure.querySelector(selector)?.textContent.trim();
    return [text(".title"), text(".scope")].filter(Boolean);
  }

  get fileName() {
    return plain(this.caption.join(" ")).replaceAll(" ", "-").slice(0, 100);
  }

  /** To be called whenever the figure changes. */
  refresh() {
    const tables = this.place.hidden ? [] : this.tables();
    const offsets = [...this.place.children].map(({ scrollLeft, scrollTop }) => [scrollLeft, scrollTop]);
    this.place.replaceChildren(...tables.map((table) => tableElement(table, this.caption.join(", "))));
    offsets.forEach((offset, at) => this.place.children[at]?.scrollTo(...offset));
  }

  /** The headings come first, for programs. What the figures are, and whose, comes last. */
  csv() {
    const notes = [...this.figure.querySelectorAll(".note")].map((note) => note.textContent);
    const about = [this.caption.join(": "), ...notes, ...data.credits].map((line) => [csvCell(line)]);
    const lines = [...this.tables().flatMap((table) => [...csvLines(table), []]), ...about];
    const separator = data.locale.decimal === "," ? ";" : ",";
    return new Blob([BYTE_ORDER_MARK, ...lines.map((line) => `${line.join(separator)}\r\n`)], { type: "text/csv" });
  }

  /** A copy of the figure without its controls, drawn by the browser with the page's styles. */
  async picture() {
    const copy = this.figure.cloneNode(true);
    for (const control of copy.querySelectorAll(".slider, .tools, .figures, .counter, .guide")) control.remove();
    copy.append(make("p", { className: "note" }, data.credits.join(" · ")));
    const sheet = make("div", { className: "picture", style: `width: ${this.figure.clientWidth}px` }, copy);
    document.body.append(sheet);
    const { offsetWidth: width, offsetHeight: height } = sheet;
    const body = make("body", {}, document.querySelector("style").cloneNode(true), sheet);
    // As wide as the window, so that the same rules of the style sheet hold.
    const svg = `<svg xmlns="http://www.w3.org/2000/svg" width="${innerWidth}" height="${height}">
      <foreignObject width="${width}" height="${height}">${new XMLSerializer().serializeToString(body)}</foreignObject></svg>`;
    const image = make("img", { src: `data:image/svg+xml,${encodeURIComponent(svg)}` });
    await image.decode();
    const canvas = make("canvas", { width: PICTURE_SCALE * width, height: PICTURE_SCALE * height });
    canvas.getContext("2d").drawImage(image, 0, 0, PICTURE_SCALE * innerWidth, canvas.height);
    return new Promise((done) => canvas.toBlob(done));
  }
}
