// Draws a class's results. Every name and message is set as text, never as markup.
"use strict";

const data = JSON.parse(document.getElementById("data").textContent);
const byId = (id) => document.getElementById(id);
const FAULTS_LISTED = 6;
const SHORT_VERDICTS = {
  "Presentation Error": "spacing",
  "Wrong Answer": "wrong",
  "Output Limit Exceeded": "output",
  "Memory Limit Exceeded": "memory",
  "Time Limit Exceeded": "time",
  "Runtime Error": "crash",
};

const judged = data.rows.filter((row) => !row.excuse);

// A solution that cannot store a file fails most properties, all on one script. That is one fault.
function markRepeats(row) {
  row.cells.forEach((cell, index) => {
    const first = row.cells.findIndex((other) => other.script === cell.script);
    if (data.noun === "property" && cell.script && first < index)
      cell.repeats = data.columns[first].name;
  });
}
judged.forEach(markRepeats);

// The columns that most often show a fault of their own come first.
const columns = data.columns
  .map((column, index) => {
    const repeats = judged.filter((row) => row.cells[index].repeats).length;
    return { ...column, index, repeats, faults: column.failures - repeats };
  })
  .sort((a, b) => b.faults - a.faults);
const countMarks = (row, mark) => row.cells.filter((cell) => cell.mark === mark).length;
const badness = (row) => (row.excuse ? columns.length + 1 : countMarks(row, "fail"));

function add(parent, tag, text = "", className = "") {
  const element = parent.appendChild(document.createElement(tag));
  element.textContent = text;
  element.className = className;
  return element;
}

function showDetail({ heading, note, verdict, explanation, script }) {
  byId("detail-heading").textContent = heading;
  byId("detail-note").textContent = note ?? "";
  byId("detail-verdict").textContent = verdict;
  byId("detail-explanation").textContent = explanation;
  byId("detail-script").textContent = script ?? "";
  byId("detail-script-part").hidden = !script;
  byId("detail").showModal();
}

function addButton(cell, text, className, detail) {
  const button = add(cell, "button", text, className);
  button.setAttribute("aria-label", `${detail.heading}: ${detail.verdict}`);
  button.addEventListener("click", () => showDetail(detail));
}

function addCell(line, row, column) {
  const cell = row.cells[column.index];
  if (cell.mark === "pass") {
    add(line, "td", "✓", "pass").title = "pass";
  } else if (cell.mark === "skip") {
    add(line, "td", "–", "skip").title = `skipped: ${cell.explanation}`;
  } else {
    const label = cell.repeats ? "same" : SHORT_VERDICTS[cell.verdict];
    addButton(add(line, "td", "", "fail"), `✗ ${label}`, cell.repeats ? "repeat" : "bad", {
      heading: `${row.name}: ${column.name}`,
      note: cell.repeats ? `It fails on the same script as “${cell.repeats}”.` : row.note,
      verdict: cell.verdict,
      explanation: cell.explanation,
      script: cell.script ?? column.script,
    });
  }
}

function addRow(body, row) {
  const line = add(body, "tr");
  const name = add(line, "th", row.name);
  name.scope = "row";
  if (row.excuse) {
    const cell = add(line, "td");
    cell.colSpan = columns.length + 1;
    addButton(cell, `! ${row.excuse}`, "warn", {
      heading: row.name,
      verdict: row.excuse,
      explanation: row.note,
    });
    return;
  }
  name.title = row.note ?? "";
  const tested = columns.length - countMarks(row, "skip");
  add(line, "td", `${countMarks(row, "pass")} of ${tested}`, "score");
  for (const column of columns) addCell(line, row, column);
}

function drawRows() {
  const rows = [...data.rows];
  if (byId("order").value === "worst") rows.sort((a, b) => badness(b) - badness(a));
  const body = byId("grid").tBodies[0];
  body.replaceChildren();
  for (const row of rows) addRow(body, row);
}

function drawHeadings() {
  const line = add(byId("grid").tHead, "tr");
  add(line, "th", "submission");
  add(line, "th", "passed");
  for (const column of columns) {
    const heading = add(line, "th", column.name);
    heading.scope = "col";
    add(heading, "small", `${column.failures} failed`);
  }
}

function drawFaults() {
  const failing = columns.filter((column) => column.faults > 0).slice(0, FAULTS_LISTED);
  byId("common").hidden = failing.length === 0 || data.rows.length === 1;
  for (const column of failing) {
    const item = add(byId("faults"), "li");
    add(item, "span", column.name);
    const bar = add(add(item, "span", "", "track"), "span", "", "bar");
    bar.style.width = `${(100 * column.faults) / judged.length}%`;
    const count = add(item, "span", `${column.faults} of ${judged.length}`);
    if (column.repeats > 0)
      add(count, "span", `; ${column.repeats} more fail it through an earlier fault`, "muted");
  }
}

function drawSummary() {
  const total = data.rows.length;
  const sound = judged.filter((row) => badness(row) === 0).length;
  const unjudged = total - judged.length;
  byId("title").textContent = document.title;
  byId("summary").textContent =
    `${sound} of ${total} submission${total === 1 ? "" : "s"} passed every ${data.noun}.` +
    (unjudged > 0 ? ` ${unjudged} could not be judged.` : "");
}

function drawKey() {
  const cells = judged.flatMap((row) => row.cells);
  byId("key-skip").hidden = !cells.some((cell) => cell.mark === "skip");
  byId("key-repeat").hidden = !cells.some((cell) => cell.repeats);
}

drawSummary();
drawKey();
drawFaults();
drawHeadings();
drawRows();
byId("order").addEventListener("change", drawRows);
