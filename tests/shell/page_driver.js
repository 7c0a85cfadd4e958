// Works each page in the frames of this one as a reader would, by its keys, buttons and slider,
// and prints what it showed. Each line is "PAGE WHAT: TEXT".
"use strict";

function drive(frame, print) {
  const { document: page, KeyboardEvent, Event } = frame.contentWindow;
  const text = (selector) => page.querySelector(selector)?.textContent.trim() ?? "";
  const all = (selector) => [...page.querySelectorAll(selector)];
  const press = (key) => page.body.dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true }));
  const click = (id) => page.getElementById(id).click();
  const slider = page.getElementById("slider");
  const last = Number(slider.max);
  const counters = () => ["reads", "writes", "hits", "misses"].map((name) => text(`#${name}`)).join(" ");
  const everything = () => text("#story") + counters() + (page.getElementById("unrecorded").hidden ? page.querySelector("main").innerHTML.replace(/ (class|style)=""/g, "") : "");
  const numbers = (selector) => all(selector).map((block) => block.firstChild.textContent).join(",");

  print("title", text("#title"));
  print("left out", text("#left-out"));
  const seen = [];
  if (frame.dataset.walk !== "end") {
    for (let step = 0; step <= last; step++, press("ArrowRight")) {
      seen.push(everything());
      print("step", `${text("#badge")} | ${text("#sentence")} | lost ${numbers("#disk .at-risk")} | marked ${numbers("#disk .active")}`);
    }
  }
  if (frame.dataset.walk === "all") {
    let differences = 0;
    for (let step = last; step >= 0; step--, click("previous-request")) differences += seen[step] !== everything();
    for (const step of [last, 0, last >> 1]) {
      slider.value = step;
      slider.dispatchEvent(new Event("input"));
      differences += seen[step] !== everything();
    }
    print("differences", differences);

    press("Home");
    while (Number(slider.value) < last) {
      click("next-command");
      print("command", `${text("[aria-current] > :first-child")} => ${text("[aria-current] pre").replaceAll("\n", "/")}`);
    }
    click("skip");
    press("Home");
    for (; Number(slider.value) < last; click("next-request")) print("skipping", text("#sentence"));
  }

  press("End");
  print("counters", counters());
  press("ArrowUp");
  for (const [number, entry] of all("#cache .entry").entries())
    if (entry.querySelector("b")) print("cache", `entry ${number}: ${entry.querySelector("b").textContent}, ${entry.lastChild.textContent}`);
  for (const { cells } of all("#inodes tr"))
    print("inode", [cells[0], cells[1], ...cells[2].children].map((cell) => cell.textContent).join(" "));
  print("disk", all("#disk b").map((label) => label.textContent || ".").join(" "));
  print("foreign elements", all("img, iframe, link, [src], [href], [onerror]").length);
}

addEventListener("load", () => {
  const lines = [];
  for (const frame of document.querySelectorAll("iframe")) {
    const print = (what, text) => lines.push(`${frame.name} ${what}: ${text}`);
    frame.contentWindow.addEventListener("error", (event) => print("crashed", event.message));
    try {
      drive(frame, print);
    } catch (error) {
      print("crashed", error);
    }
  }
  document.body.textContent = `\n${lines.join("\n")}\n`;
});
