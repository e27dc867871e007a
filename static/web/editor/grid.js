// The spreadsheet: a row for each MTU or hour, and a column to type in for each direction.

import { toNumber } from "./draft.js";
import { element, positions, span } from "./elements.js";
import { describe } from "./periods.js";

const MOVES = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1], PageUp: [-12, 0], PageDown: [12, 0] };
const clamp = (value, length) => Math.max(0, Math.min(value, length - 1));
const ordered = (a, b) => positions(Math.min(a, b), Math.max(a, b) + 1);

export class Grid {
  /** The cell with the cursor, and the one where the selection began: [row, column]. */
  cursor = [0, 0];
  anchor = [0, 0];
  #extending = false;

  constructor(table, setup, draft, { say, pasteTable }) {
    Object.assign(this, { table, setup, draft, say, pasteTable, results: setup.proposed });
    table.addEventListener("focusin", ({ target }) => this.#focused(target));
    table.addEventListener("change", () => this.#commit());
    table.addEventListener("keydown", (event) => this.#pressed(event));
    table.addEventListener("paste", (event) => this.#pasted(event));
    table.addEventListener("copy", (event) => this.#copied(event));
    table.addEventListener("mousedown", (event) => this.#pointed(event, event.shiftKey));
    table.addEventListener("mouseover", (event) => event.buttons === 1 && this.#pointed(event, true));
  }

  build(quantity, hourly) {
    const { setup } = this;
    this.quantity = quantity;
    this.rows = hourly ? setup.hours : positions(0, setup.edges.length - 1).map((position) => [position, position + 1]);
    this.shown = setup.quantities.slice(setup.quantities.indexOf(quantity));
    const heading = (text, properties) => element("th", { className: "num", ...properties }, text);
    const head = element("thead", {},
      element("tr", {}, element("th", { rowSpan: 2 }, "Period"),
        ...setup.directions.map((direction) => heading(`${direction}, MW`, { colSpan: 2 + this.shown.length, className: "group" }))),
      element("tr", {}, ...setup.directions.flatMap(() => [
        heading(setup.before, { className: "num first" }), heading(`Your ${quantity}`), ...this.shown.map((name) => heading(`→ ${name}`)),
      ])));
    this.cells = [];
    const body = element("tbody", {}, ...this.rows.map(([first, stop], row) => {
      const period = describe(setup, first, stop);
      this.cells[row] = setup.directions.map((direction, column) => {
        const input = element("input", { inputMode: "decimal", autocomplete: "off", tabIndex: -1, ariaLabel: `${quantity} ${direction} ${period}` });
        input.place = [row, column];
        const results = this.shown.map(() => element("td", { className: "num" }));
        return { input, results, proposed: element("td", { className: "num first muted" }) };
      });
      return element("tr", {}, element("th", { scope: "row" }, period),
        ...this.cells[row].flatMap(({ proposed, input, results }) => [proposed, element("td", { className: "entry" }, input), ...results]));
    }));
    this.table.replaceChildren(head, body);
    this.cursor = this.anchor = [0, 0];
    this.#input().tabIndex = 0;
    this.refresh();
  }

  /** Show the draft, and the results of the latest preview. What is being typed is left alone. */
  refresh() {
    const { setup, quantity } = this;
    this.rows.forEach(([first, stop], row) => setup.directions.forEach((direction, column) => {
      const { input, proposed, results } = this.cells[row][column];
      const texts = positions(first, stop).map((position) => this.draft.text(quantity, direction, position));
      const same = texts.every((text) => text === texts[0]);
      if (!this.#isTyping(input)) {
        const selected = input === document.activeElement && input.value !== (same ? texts[0] : "");
        input.value = input.shown = same ? texts[0] : "";
        if (selected) input.select();
      }
      input.placeholder = same ? "" : "mixed";
      input.ariaInvalid = String(texts.some((text) => text && Number.isNaN(toNumber(text))));
      input.classList.toggle("given", texts.some(Boolean));
      proposed.textContent = span(setup.proposed[direction][quantity].slice(first, stop));
      this.shown.forEach((name, index) => {
        const before = setup.proposed[direction][name].slice(first, stop);
        const after = this.results[direction][name].slice(first, stop);
        results[index].textContent = span(after);
        results[index].classList.toggle("is-reduced", after.some((value, offset) => value !== null && value < before[offset]));
      });
    }));
  }

  /** Bring an MTU into view within the grid, without moving the page. */
  reveal(position) {
    const row = this.table.tBodies[0].rows[this.rows.findIndex(([, stop]) => position < stop)];
    this.table.parentElement.scrollTop = row.offsetTop - this.table.tHead.offsetHeight - row.offsetHeight;
  }

  #input([row, column] = this.cursor) { return this.cells[row][column].input; }
  #isTyping(input = this.#input()) { return input.shown !== undefined && input.value !== input.shown; }
  #selection() { return [ordered(this.anchor[0], this.cursor[0]), ordered(this.anchor[1], this.cursor[1])]; }

  #entries(row, column, text) {
    return positions(...this.rows[row]).map((position) => [this.quantity, this.setup.directions[column], position, text]);
  }

  #focused(input) {
    if (!input.place) return;
    this.#input().tabIndex = -1;
    this.cursor = input.place;
    if (!this.#extending) this.anchor = input.place;
    input.tabIndex = 0;
    input.select();
    for (const cell of this.table.querySelectorAll(".selected")) cell.classList.remove("selected");
    const [rows, columns] = this.#selection();
    if (rows.length * columns.length === 1) return;
    for (const row of rows) for (const column of columns) this.#input([row, column]).classList.add("selected");
  }

  #go(row, column, extend) {
    this.#commit();
    this.#extending = extend;
    const input = this.#input([clamp(row, this.rows.length), clamp(column, this.setup.directions.length)]);
    input.focus();
    this.#focused(input);
    this.#extending = false;
  }

  #pointed(event, extend) {
    const { target } = event;
    if (!target.place || target === document.activeElement) return;
    if (event.type === "mouseover" && !this.table.contains(document.activeElement)) return;
    event.preventDefault();
    this.#go(...target.place, extend);
  }

  #commit() {
    const input = this.#input();
    if (!this.#isTyping()) return;
    input.shown = input.value;
    this.draft.write(this.#entries(...this.cursor, input.value));
  }

  #fill(textFor) {
    const [rows, columns] = this.#selection();
    const entries = columns.flatMap((column) => {
      const text = textFor(column);
      return rows.flatMap((row) => this.#entries(row, column, text));
    });
    this.#input().value = this.#input().shown;
    this.draft.write(entries);
    this.refresh();
  }

  /** As in a spreadsheet: the top of a selection fills the rest of it, and a single cell takes the one above. */
  fillDown() {
    this.#commit();
    const [rows, columns] = this.#selection();
    const source = rows.length > 1 ? rows[0] : Math.max(rows[0] - 1, 0);
    if (columns.some((column) => this.#input([source, column]).placeholder)) {
      this.say("That hour holds several values. Fill down from an hour with one, or show every MTU.");
    } else {
      this.#fill((column) => this.#input([source, column]).value);
    }
  }

  #pressed(event) {
    const { key, shiftKey, target } = event;
    const command = event.ctrlKey || event.metaKey;
    const [row, column] = this.cursor;
    const typing = this.#isTyping();
    if (key === "Enter" && command) this.#fill(() => target.value);
    else if (key === "Enter") this.#go(row + (shiftKey ? -1 : 1), column, false);
    else if (key in MOVES && !(typing && MOVES[key][1])) {
      const [down, right] = MOVES[key];
      this.#go(row + down * (command ? this.rows.length : 1), column + right, shiftKey);
    } else if (command && key.toLowerCase() === "d") this.fillDown();
    else if (key === "Delete" && !typing) this.#fill(() => "");
    else if (typing && (key === "Escape" || (command && key.toLowerCase() === "z"))) {
      target.value = target.shown;
      target.select();
    } else return;
    event.preventDefault();
    event.stopPropagation();
  }

  #copied(event) {
    const [rows, columns] = this.#selection();
    if (rows.length * columns.length === 1) return;
    const lines = rows.map((row) => columns.map((column) => this.#input([row, column]).value).join("\t"));
    event.clipboardData.setData("text/plain", `${lines.join("\r\n")}\r\n`);
    event.preventDefault();
  }

  #pasted(event) {
    event.preventDefault();
    const text = event.clipboardData.getData("text/plain");
    const block = text.replace(/\r?\n$/, "").split(/\r?\n/).map((line) => line.split("\t"));
    const width = block.reduce((widest, line) => Math.max(widest, line.length), 0);
    const { directions, proposed } = this.setup;
    const named = block[0].map((heading) => directions.indexOf(heading.toUpperCase().replace(/\s/g, "").replace(/->|→/, ">")));
    const headed = block.length > 1 && named.length === width && !named.includes(-1) && new Set(named).size === width;
    if (headed) block.shift();
    // With times it is a table that says for itself where its values belong.
    if (width > 2 || (!headed && block.length * width > 1 && /[\p{L}:]/u.test(block[0].join("")))) {
      return this.pasteTable(text, directions[this.cursor[1]]);
    }
    if (!headed && block.length * width === 1) return this.#fill(() => block[0][0]);
    const [[top], [cursorColumn]] = this.#selection();
    const left = headed ? 0 : cursorColumn;
    if (top + block.length > this.rows.length || left + width > directions.length) {
      return this.say(`Nothing was pasted: ${block.length} × ${width} cells do not fit the ${this.rows.length - top} × ${directions.length - left} from here. Start further up or left, or change the grid's step.`);
    }
    if (!headed && width === 2 && block.length > 3 && block.every(([cell], index) => Number(cell) === Number(block[0][0]) + index)) {
      return this.say("Nothing was pasted: the first column looks like hour numbers. Copy the values alone, or the table with its headings.");
    }
    const entries = block.flatMap((line, down) => line.flatMap((cell, right) => this.#entries(top + down, headed ? named[right] : left + right, cell)));
    // A whole column pasted back mostly repeats the proposal, and that needs no reason.
    for (const entry of entries) if (toNumber(entry[3]) === proposed[entry[1]][entry[0]][entry[2]]) entry[3] = "";
    this.#input().value = this.#input().shown;
    this.draft.write(entries);
    const period = describe(this.setup, this.rows[top][0], this.rows[top + block.length - 1][1]);
    const short = top === 0 && block.length >= 23 && block.length < this.rows.length;
    return this.say(`Pasted ${block.length} rows into ${period}.${short ? ` The grid has ${this.rows.length} rows: check that they lie where you meant.` : ""}`);
  }
}
