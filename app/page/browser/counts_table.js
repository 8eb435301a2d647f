// The browser's half of CountsTable in app/page/counts_dialog.py. Row 0 holds the headings.

import { send } from "./requests.js";

const FEWEST_ROWS = 10;
const MOST_PASTED = 500; // A longer column is opened as a file.
const ROLES = ["time", "count", "stock"];

export function render({ model }) {
  const table = document.createElement("table");
  const boxAt = (row, column) => table.rows[row]?.querySelectorAll("input")[column];
  const placeOf = (box) => [box.closest("tr").rowIndex, box.closest("td").cellIndex - 1];

  function addRow(texts = model.content.rows[0].map(() => "")) {
    const row = table.insertRow();
    row.insertCell().textContent = row.rowIndex || "";
    texts.forEach((text, column) => {
      const box = Object.assign(document.createElement("input"), { value: text, maxLength: 60 });
      box.ariaLabel = row.rowIndex ? `${ROLES[column]} ${row.rowIndex}` : `name of the ${ROLES[column]}`;
      if (row.rowIndex) box.inputMode = "decimal";
      else box.placeholder = ROLES[column];
      row.insertCell().append(box);
    });
  }

  function growTo(rows) {
    while (model.content.can_grow && table.rows.length <= rows) addRow();
  }

  function load() {
    table.replaceChildren();
    model.content.rows.forEach((texts) => addRow(texts));
    growTo(Math.max(FEWEST_ROWS, table.rows.length));
  }

  function fill(row, column, texts) {
    growTo(row + texts.length);
    const isSameCell = (earlier) => earlier.row === row && earlier.column === column && earlier.texts.length === 1;
    send(model, { type: "fill", row, column, texts }, (earlier, later) => (isSameCell(earlier) ? later : null));
  }

  table.addEventListener("input", ({ target }) => fill(...placeOf(target), [target.value]));
  table.addEventListener("keydown", (event) => {
    const [row, column] = placeOf(event.target);
    const step = { Enter: 1, ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (!step) return;
    event.preventDefault();
    growTo(row + step);
    boxAt(row + step, column)?.select();
  });
  // One column of plain numbers fills down from the box. The page opens any other table as a file.
  table.addEventListener("paste", (event) => {
    const texts = event.clipboardData.getData("text").trimEnd().split(/\r?\n/);
    if (texts.length < 2 || texts.length > MOST_PASTED || !texts.every((text) => /^[\d.]*$/.test(text))) return;
    event.preventDefault();
    const [row, column] = placeOf(event.target);
    fill(row || 1, column, texts);
    texts.forEach((text, index) => Object.assign(boxAt((row || 1) + index, column) ?? {}, { value: text }));
  });

  model.on("content", load);
  load();
  return table;
}
