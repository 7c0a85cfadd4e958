// Draws a step of the run, and moves between steps. Recorded text only ever becomes text nodes.
"use strict";

const byId = (id) => document.getElementById(id);
const run = JSON.parse(byId("data").textContent);
const commands = [run.start, ...run.commands];
const steps = stepsOf(run);
const commandEnds = steps.flatMap((step, i) => (step.event ? [] : [i]));
let current = 0;

// The fewer blocks and entries there are, the larger they are drawn.
const FEW_BLOCKS = 20;
const MANY_BLOCKS = 40;
const CROWDED_BLOCKS = 100;
const MANY_ENTRIES = 8;
const CROWDED_ENTRIES = 20;

function make(tag, className, ...children) {
  const element = document.createElement(tag);
  if (className) element.className = className;
  element.append(...children);
  return element;
}

// Tints an element by the file that owns it. Its label always names that file too.
function tint(element, { role, inode }) {
  if (role !== "data" && role !== "pointers") return element;
  element.classList.add("owned");
  element.style.setProperty("--hue", [210, 48, 275, 165, 320, 85, 25, 240, 190, 125][inode % 10]);
  return element;
}

// Scrolls only its own panel, so that the page stays still.
function reveal(element, panel) {
  if (!element) return;
  const inner = element.getBoundingClientRect();
  const outer = panel.getBoundingClientRect();
  if (inner.top < outer.top || inner.bottom > outer.bottom)
    panel.scrollTop += inner.top - outer.top - Math.max(0, outer.height - inner.height) / 2;
}

// ---- The panels ----

function drawCounters(counts, before) {
  for (const [name, count] of Object.entries(counts)) {
    byId(name).textContent = count;
    if (count > before[name]) byId(name).dataset.change = `+${count - before[name]}`;
    else delete byId(name).dataset.change;
  }
}

function drawCommands(step) {
  const list = byId("commands");
  list.querySelector("[aria-current]")?.removeAttribute("aria-current");
  list.querySelector("pre")?.remove();
  const item = list.children[step.number];
  item.setAttribute("aria-current", "step");

  const { output = [], outputLeftOut } = step.command;
  const parts = output.map((part) => ("error" in part ? make("span", "error", part.error) : part.result));
  if (outputLeftOut) parts.push(make("i", "", `\n(${plural(outputLeftOut, "more byte")} left out)`));
  if (parts.length) item.append(make("pre", step.event ? "muted" : "", ...parts));
  reveal(item, list);
}

function drawEntry(number, { machine, outcome, ownerOf }) {
  const held = machine.entries.get(number);
  const item = make("li", "entry", make("small", "", `entry ${number}`));
  item.classList.toggle("active", outcome.entry === number);
  if (!held) {
    item.classList.add("empty");
    item.append(make("span", "", "empty"));
    return item;
  }
  const owner = ownerOf(held.block);
  item.title = `entry ${number}: block ${held.block}, ${ownerName(owner)}`;
  item.classList.toggle("dirty", held.dirty);
  item.append(
    make("b", "", make("span", "", "block "), held.block),
    make("small", "", owner.role === "data" ? `of inode ${owner.inode}` : owner.role),
    make("span", "bit", held.dirty ? "dirty" : held.loading ? "loading" : "clean"),
  );
  return tint(item, owner);
}

function drawCache(view) {
  const list = byId("cache");
  list.classList.toggle("many", run.entries > MANY_ENTRIES);
  list.classList.toggle("crowded", run.entries > CROWDED_ENTRIES);
  list.replaceChildren(...Array.from({ length: run.entries }, (_, number) => drawEntry(number, view)));
  byId("cache-note").textContent = run.entries
    ? `in RAM: ${view.machine.entries.size} of ${run.entries} entries in use, ${view.machine.dirtyBlocks().length} dirty`
    : "turned off";
  reveal(list.querySelector(".active"), list);
}

function drawBlock(block, { machine, outcome, loss }) {
  const owner = machine.ownerOf(block);
  const labels = { superblock: "S", inodes: "I", metadata: "M", data: `#${owner.inode}`, pointers: `+${owner.inode}` };
  const item = make("li", `block ${owner.role}`, make("small", "", block), make("b", "", labels[owner.role] ?? ""));
  item.title = `block ${block}: ${ownerName(owner)}`;
  item.classList.toggle("cached", machine.entryOf.has(block));
  item.classList.toggle("at-risk", loss.blocks.has(block));
  item.classList.toggle("active", outcome.block === block);
  item.classList.toggle("evicted", outcome.evicted === block);
  return tint(item, owner);
}

function drawDisk(view) {
  const list = byId("disk");
  list.classList.toggle("few", run.blocks <= FEW_BLOCKS);
  list.classList.toggle("many", run.blocks > MANY_BLOCKS);
  list.classList.toggle("crowded", run.blocks > CROWDED_BLOCKS);
  list.replaceChildren(...Array.from({ length: run.blocks }, (_, block) => drawBlock(block, view)));
  byId("disk-note").textContent = view.machine.format ? `${view.machine.format}, blocks by owner` : "not formatted";
  reveal(list.querySelector(".active"), list);
}

function drawInodes({ machine, outcome, loss }) {
  const blocksOf = new Map([...machine.sizes.keys()].sort((a, b) => a - b).map((inode) => [inode, []]));
  for (const [block, owner] of machine.owners)
    if (owner.role === "data") blocksOf.get(owner.inode)?.push({ block, ...owner });

  const rows = [...blocksOf].map(([inode, blocks]) => {
    const size = machine.sizes.get(inode);
    const chips = blocks
      .sort((a, b) => a.index - b.index)
      .map((owner) => tint(make("span", loss.blocks.has(owner.block) ? "at-risk" : "", owner.block), owner));
    const cells = [[inode], [size < 0 ? "damaged" : size], chips].map((contents) => make("td", "", ...contents));
    return make("tr", outcome.inode === inode ? "active" : "", ...cells);
  });
  byId("inodes").replaceChildren(...rows);
  byId("inode-note").textContent = machine.inodes ? `${rows.length} of ${machine.inodes} in use` : "";
  reveal(byId("inodes").querySelector(".active"), byId("inode-scroll"));
}

function drawMachine(machine, outcome) {
  const coming = comingOwners(steps, current);
  const ownerOf = (block) => (machine.ownerOf(block).role === "free" && coming.get(block)) || machine.ownerOf(block);
  const view = { machine, outcome, ownerOf, loss: tellLoss(machine) };
  drawCache(view);
  drawDisk(view);
  drawInodes(view);
  byId("loss").textContent = view.loss.text;
  byId("power").classList.toggle("bad", view.loss.blocks.size > 0);
}

function show(number) {
  current = Math.max(0, Math.min(number, steps.length - 1));
  const step = steps[current];
  const { machine, before, outcome } = replay(steps, current);
  const story = tell(run, step, outcome, machine, commands[step.number - 1]?.counts);
  document.body.dataset.tone = story.tone;
  byId("badge").textContent = story.badge;
  byId("sentence").textContent = story.sentence;
  drawCounters(machine.counts, before);
  drawCommands(step);

  const unrecorded = Boolean(step.command.incomplete) && !step.event;
  byId("unrecorded").hidden = !unrecorded;
  for (const column of document.querySelectorAll(".recorded")) column.hidden = unrecorded;
  if (!unrecorded) drawMachine(machine, outcome);

  byId("slider").value = current;
  byId("position").textContent = `step ${current} of ${steps.length - 1}`;
  for (const [id, target] of Object.entries(MOVES)) byId(id).setAttribute("aria-disabled", target() === current);
}

// ---- Moving ----

// The nearest step in this direction that is not being stepped over.
function neighbour(direction) {
  const isInodeRead = ({ event }) => event?.kind === "read" && event.bytes < BLOCK_SIZE && event.block > 0 && !event.failed;
  let next = current + direction;
  while (byId("skip").checked && steps[next] && isInodeRead(steps[next])) next += direction;
  return steps[next] ? next : current;
}

// Each gives the step to go to. The names are those of the buttons.
const MOVES = {
  "previous-request": () => neighbour(-1),
  "next-request": () => neighbour(1),
  "previous-command": () => commandEnds.findLast((end) => end < current) ?? current,
  "next-command": () => commandEnds.find((end) => end > current) ?? current,
};

const KEYS = {
  ArrowLeft: MOVES["previous-request"],
  ArrowRight: MOVES["next-request"],
  ArrowUp: MOVES["previous-command"],
  ArrowDown: MOVES["next-command"],
  PageUp: MOVES["previous-command"],
  PageDown: MOVES["next-command"],
  Home: () => 0,
  End: () => steps.length - 1,
};

// An address that ends in #12 opens at step 12, so that slides can link to it.
function showLinkedStep() {
  show(parseInt(location.hash.slice(1), 10) || 0);
}

function switchTheme() {
  const root = document.documentElement;
  const dark = root.dataset.theme ? root.dataset.theme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
  root.dataset.theme = dark ? "light" : "dark";
}

function listen() {
  for (const [id, target] of Object.entries(MOVES)) byId(id).addEventListener("click", () => show(target()));
  byId("slider").addEventListener("input", (event) => show(Number(event.target.value)));
  byId("theme").addEventListener("click", switchTheme);
  addEventListener("hashchange", showLinkedStep);
  addEventListener("keydown", (event) => {
    if (!Object.hasOwn(KEYS, event.key) || event.altKey || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    show(KEYS[event.key]());
  });
}

// ---- What never changes ----

function commandItem(command, number) {
  const label = command.text
    ? make("code", "", command.text.trim() + (command.textLeftOut ? "…" : ""))
    : make("i", "", number ? "the disk is closed" : "the image is opened");
  const item = make("li", "", label);
  item.addEventListener("click", () => getSelection().isCollapsed && show(commandEnds[number]));
  return item;
}

function whatWasLeftOut() {
  const sentences = [];
  const first = commands.findIndex((command) => command.incomplete);
  if (run.commandsLeftOut) sentences.push(`The last ${plural(run.commandsLeftOut, "command")} ran, but the page leaves them out.`);
  if (first >= 0) {
    const from = first === 0 ? "" : commands[first].text ? ` from command ${first} on` : " at the end";
    sentences.push(`Requests, blocks and cache entries are left out${from}: ${run.stopReason}. The counters cover the whole run.`);
  }
  return sentences.join(" ");
}

byId("title").textContent = document.title;
byId("shape").textContent = run.start.incomplete
  ? ""
  : `${plural(run.blocks, "block")} of ${BLOCK_SIZE} bytes · write-back cache of ${plural(run.entries, "entry", "entries")} · policy: ${run.policy}`;
byId("left-out").textContent = whatWasLeftOut();
byId("left-out").hidden = !byId("left-out").textContent;
byId("commands").append(...commands.map(commandItem));
byId("slider").max = steps.length - 1;
listen();
showLinkedStep();
