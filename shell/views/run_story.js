// Says in words what a step did, and what a power cut would lose.

const VICTIMS = {
  random: "picked at random",
  fifo: "the first to have come in",
  lru: "the least recently used",
  mru: "the most recently used",
  lfu: "the least often used",
  clock: "the first that the clock's hand found unused",
};

function plural(count, one, many = one + "s") {
  return `${count.toLocaleString("en")} ${count === 1 ? one : many}`;
}

const MOST_RUNS = 4;

// Such as "blocks 3–5, 9", or only a count if the list would be long.
function blockList(blocks) {
  const runs = [];
  for (const block of [...blocks].sort((a, b) => a - b)) {
    if (runs.at(-1)?.last === block - 1) runs.at(-1).last = block;
    else runs.push({ first: block, last: block });
  }
  if (runs.length > MOST_RUNS) return `${blocks.length} of the hatched blocks`;
  const words = runs.map(({ first, last }) => (first === last ? first : `${first}–${last}`));
  return (blocks.length === 1 ? "block " : "blocks ") + words.join(", ");
}

function ownerName({ role, inode }) {
  const names = {
    superblock: "the superblock",
    inodes: "the inode table",
    pointers: `the indirect block of inode ${inode}`,
    data: `data of inode ${inode}`,
  };
  return names[role] ?? role;
}

// Each teller gets an outcome of Machine.advance, and gives [badge, tone, sentence].
const TELLERS = {
  hit({ block, entry, writing, wasDirty }) {
    const effect = writing
      ? `the write changes only that copy, which ${wasDirty ? "stays" : "becomes"} dirty`
      : "the read is served from there, without the disk";
    return ["Hit", "good", `Block ${block} is already in entry ${entry}, so ${effect}.`];
  },

  miss({ block, entry, writing, ahead, evicted, justWritten }, { victim }) {
    const name = ahead ? "Read-ahead" : "Miss";
    const need = ahead
      ? `Block ${block} will probably be read next`
      : `Block ${block} is being ${writing ? "written" : "read"} but is not in the cache`;
    const dirty = writing ? ", where it is dirty" : "";
    if (evicted === undefined) return [name, "warn", `${need}, so it takes the empty entry ${entry}${dirty}.`];
    const cost = justWritten ? "which has just been written back" : `${victim}, which is clean and needs no write`;
    return [`${name} + eviction`, "warn", `${need}, so it takes entry ${entry} from block ${evicted}, ${cost}.`];
  },

  bypass: ({ block, writing }) => [
    "Miss", "warn", `The cache is off, so the ${writing ? "write" : "read"} of block ${block} must go to the disk.`,
  ],

  load: ({ block, entry, forWrite }) => [
    "Disk read", "plain",
    `Block ${block} is read from the disk into entry ${entry}` +
      (forWrite ? ", because the write changes only a part of it." : ", where later reads will find it."),
  ],

  "write-back"({ block, makesRoomFor }, { victim, step }) {
    if (makesRoomFor !== undefined)
      return ["Write-back", "bad",
        `The cache is full and block ${makesRoomFor} needs room; the victim is block ${block}, ${victim}, ` +
          "and as it is dirty it must first be written to the disk."];
    const cause = step.event.background ? "Write-behind" : step.command.text ? "A flush" : "Closing the disk";
    return ["Write-back", "bad", `${cause} writes dirty block ${block} to the disk, and its copy in the cache is now clean.`];
  },

  direct({ block, writing, inode, again }, { machine }) {
    const owner = machine.ownerOf(block);
    const badge = writing ? "Disk write" : "Disk read";
    const verb = writing ? "written straight to" : "read straight from";
    if (again) return [badge, "plain", `Inode ${inode} is read from block ${block} again, because each call on a file loads its inode anew.`];
    if (inode !== undefined)
      return [badge, "plain", `Inode ${inode} is ${verb} block ${block} on the disk, because metadata never goes through the cache.`];
    const what = owner.role === "free" ? "" : `, ${ownerName(owner)},`;
    return [badge, "plain", `Block ${block}${what} is ${verb} the disk, without the cache.`];
  },

  drop({ block, entry, wasDirty, wasLoading }) {
    if (wasLoading) return ["Drop", "plain", `Block ${block} could not be read, so entry ${entry} is empty again.`];
    const saving = wasDirty ? ", and its dirty copy is never written" : "";
    return ["Drop", "plain", `Block ${block} is no longer needed, so entry ${entry} is emptied${saving}.`];
  },

  reset: ({ discarded }) => [
    "Cache reset", "plain",
    `The cache is emptied${discarded ? `, and ${plural(discarded, "dirty block")} thrown away` : ""}.`,
  ],

  erase: ({ block, count }) => ["Erase", "plain", `Formatting fills ${plural(count, "block")} with zeros, from block ${block} on.`],

  failure: ({ kind, block }) => [
    "Disk error", "bad",
    `The disk fails to ${kind === "zero" ? "erase from" : kind}${block === undefined ? "" : ` block ${block}`}, so the request is not counted.`,
  ],

  end({ spared }, { step, atStart }) {
    if (step.number === 0) return ["Start", "plain", "The image is open and the cache is empty: press → for a request, or ↓ for a whole command."];
    const { counts, text } = step.command;
    const nouns = { reads: ["disk read"], writes: ["disk write"], hits: ["hit"], misses: ["miss", "misses"] };
    const badge = text ? "Done" : "Closed";
    if (Object.keys(nouns).some((name) => counts[name] < atStart[name]))
      return [badge, "plain", "The counters were set to zero."];

    const costs = Object.keys(nouns)
      .filter((name) => counts[name] > atStart[name])
      .map((name) => plural(counts[name] - atStart[name], ...nouns[name]));
    const cost = costs.length ? new Intl.ListFormat("en").format(costs) : "no request at all";
    const zeros = spared.reads + spared.writes;
    const note = zeros ? `, counting ${plural(zeros, "block")} of zeros that needed no request of their own` : "";
    return [badge, "plain", `${text ? "This command" : "Closing the disk"} took ${cost}${note}.`];
  },
};

// `atStart` holds the counters as they were when the step's command began.
function tell(run, step, outcome, machine, atStart) {
  const victim = VICTIMS[run.policy] ?? `the choice of ${run.policy}`;
  const [badge, tone, sentence] = TELLERS[outcome.type](outcome, { step, machine, atStart, victim });
  return { badge, tone, sentence };
}

function tellLoss(machine) {
  const dirty = machine.dirtyBlocks();
  const unclaimed = [...machine.unclaimed].filter((block) => !dirty.includes(block));
  const owners = dirty.map((block) => machine.ownerOf(block)).filter((owner) => owner.role === "data");
  const files = [...new Set(owners.map((owner) => owner.inode))];
  const sentences = [];
  if (dirty.length) sentences.push(`The new data in ${blockList(dirty)} would be lost: it is only in the cache.`);
  if (files.length) sentences.push(`${files.length === 1 ? "Inode" : "Inodes"} ${files.join(", ")} would show the old bytes there.`);
  if (unclaimed.length) sentences.push(`No inode points to ${blockList(unclaimed)} yet, so the data written there would be lost.`);
  return {
    blocks: new Set([...dirty, ...unclaimed]),
    text: sentences.join(" ") || "Nothing would be lost: no block in the cache is dirty.",
  };
}
