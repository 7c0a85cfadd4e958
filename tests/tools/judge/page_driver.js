// Added to a copy of a results page. It opens every cell, and lists what a reader would see.
"use strict";
{
  const seen = [];
  const flat = (element) => element.innerText.trim().replace(/\s*\n\s*/g, " / ");
  const names = () => [...document.querySelectorAll("#grid tbody th")].map(flat).join(" | ");
  const dialog = document.querySelector("dialog");

  seen.push(`summary: ${flat(document.getElementById("summary"))}`);
  seen.push(`faults: ${flat(document.getElementById("faults"))}`);
  seen.push(`columns: ${[...document.querySelectorAll("#grid thead th")].map(flat).join(" | ")}`);
  for (const row of document.querySelectorAll("#grid tbody tr"))
    seen.push(`row: ${[...row.cells].map(flat).join(" | ")}`);
  for (const button of document.querySelectorAll("#grid button")) {
    button.click();
    seen.push(`${dialog.open ? "opens" : "stays shut"}: ${flat(dialog)}`);
    dialog.querySelector("button").click();
  }
  seen.push(`left open: ${dialog.open}`);

  const order = document.getElementById("order");
  order.value = "worst";
  order.dispatchEvent(new Event("change"));
  seen.push(`worst first: ${names()}`);
  seen.push(`foreign elements: ${document.querySelectorAll("b, img").length}`);

  const report = document.createElement("pre");
  report.textContent = `\n${seen.join("\n")}\n`;
  document.body.replaceChildren(report);
}
