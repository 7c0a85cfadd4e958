// Replays a recorded run. Nothing here touches the page.
//
// The record is {blocks, entries, policy, start, commands, commandsLeftOut, stopReason}.
// A command is {text, output, counts, events, disk}; `start` is one that stands for the
// opening of the image, and the last one, which has no text, for its closing. A command is
// `incomplete` if some of its requests were not recorded, for the reason in `stopReason`.
// An event is a line of --trace, for one block: {kind, block}, with the cache's `entry`, or
// the `from` and `bytes` of a request to the disk. A `disk` holds what changed on the image:
// {format, inodes, owners: [[block, role, inode, index]], files: [[inode, size or null]]}.
"use strict";

const BLOCK_SIZE = 4096;
const FREE = { role: "free" };

// Each request is a step, and so is the end of each command.
function stepsOf(run) {
  const steps = [];
  [run.start, ...run.commands].forEach((command, number) => {
    const events = command.events ?? [];
    events.forEach((event, i) => {
      if (event.kind !== "flush" || event.failed)
        steps.push({ command, number, event, following: events[i + 1] });
    });
    steps.push({ command, number });
  });
  return steps;
}

class Machine {
  constructor() {
    this.format = "";
    this.inodes = 0;
    this.tableBlocks = 0;
    this.last = {}; // what the last step did
    this.owners = new Map(); // by block, as the inodes on the disk have it
    this.sizes = new Map(); // by inode
    this.entries = new Map(); // by entry: {block, dirty, loading}
    this.entryOf = new Map(); // by block
    this.unclaimed = new Set(); // blocks with new data that no inode on the disk points to yet
    this.counts = { reads: 0, writes: 0, hits: 0, misses: 0 };
  }

  ownerOf(block) {
    return this.owners.get(block) ?? FREE;
  }

  dirtyBlocks() {
    return [...this.entries.values()].filter((entry) => entry.dirty).map((entry) => entry.block);
  }

  // The inode that a request to the table is about, if it is about just one.
  inodeAt(event) {
    if (this.ownerOf(event.block).role !== "inodes" || !this.inodes) return undefined;
    const size = (this.tableBlocks * BLOCK_SIZE) / this.inodes;
    return event.bytes <= size ? Math.floor(((event.block - 1) * BLOCK_SIZE + event.from) / size) : undefined;
  }

  // Carries out a step, and returns what happened, for the story to tell.
  advance(step) {
    const { event, command } = step;
    let outcome;
    if (!event) outcome = this.finish(command);
    else if ("bytes" in event) outcome = this.useDisk(event, step.following);
    else outcome = this.useCache(event);
    this.changeDisk((event ?? command).disk);
    this.last = outcome;
    return outcome;
  }

  changeDisk(disk) {
    if (!disk) return;
    this.format = disk.format;
    this.inodes = disk.inodes;
    for (const [block, role, inode, index] of disk.owners) {
      this.owners.set(block, { role, inode, index });
      this.unclaimed.delete(block);
    }
    if (disk.owners.some(([block, role]) => role === "inodes" || block <= this.tableBlocks))
      this.tableBlocks = [...this.owners.values()].filter((owner) => owner.role === "inodes").length;
    for (const [inode, size] of disk.files) {
      if (size === null) this.sizes.delete(inode);
      else this.sizes.set(inode, size);
    }
  }

  // The program's own counters have the last word: `stats reset` clears them, and blocks of
  // zeros are counted without a request.
  finish(command) {
    const spared = {};
    for (const name of ["reads", "writes"])
      spared[name] = command.incomplete ? 0 : Math.max(0, command.counts[name] - this.counts[name]);
    this.counts = { ...command.counts };
    this.unclaimed.clear();
    return { type: "end", spared };
  }

  remove(block) {
    this.entries.delete(this.entryOf.get(block));
    this.entryOf.delete(block);
  }

  useCache({ kind, block, entry }) {
    if (kind === "reset") {
      const discarded = this.dirtyBlocks().length;
      this.entries.clear();
      this.entryOf.clear();
      return { type: "reset", discarded };
    }
    const held = this.entries.get(entry);
    if (kind === "drop") {
      this.remove(block);
      this.unclaimed.delete(block);
      return { type: "drop", block, entry, wasDirty: held?.dirty, wasLoading: held?.loading };
    }

    const writing = kind.startsWith("write");
    if (writing && this.ownerOf(block).role === "free") this.unclaimed.add(block);
    if (kind.endsWith("hit")) {
      this.counts.hits++;
      const wasDirty = held.dirty;
      held.dirty ||= writing;
      return { type: "hit", block, entry, writing, wasDirty };
    }
    const ahead = kind === "read-ahead";
    if (!ahead) this.counts.misses++;
    if (entry === undefined) return { type: "bypass", block, writing };

    if (held) this.remove(held.block);
    this.entries.set(entry, { block, dirty: writing, loading: !writing });
    this.entryOf.set(block, entry);
    return { type: "miss", block, entry, writing, ahead, evicted: held?.block, justWritten: held?.justWritten };
  }

  useDisk(event, following) {
    const { kind, block } = event;
    if (event.failed) return { type: "failure", kind, block: kind === "flush" ? undefined : block };
    if (kind === "zero") return { type: "erase", block, count: Math.ceil(event.bytes / BLOCK_SIZE) };

    const writing = kind === "write";
    this.counts[writing ? "writes" : "reads"]++;
    const entry = this.entryOf.get(block);
    const held = this.entries.get(entry);
    if (held && event.bytes === BLOCK_SIZE && writing && held.dirty) {
      const makesRoom = following?.entry === entry && /miss|ahead/.test(following.kind);
      held.dirty = false;
      held.justWritten = makesRoom;
      return { type: "write-back", block, entry, makesRoomFor: makesRoom ? following.block : undefined };
    }
    // A write to part of a block that missed needs the rest of that block first.
    if (held && !writing && (held.loading || (this.last.type === "miss" && this.last.block === block))) {
      held.loading = false;
      return { type: "load", block, entry, forWrite: held.dirty };
    }
    const inode = this.inodeAt(event);
    const again = !writing && inode !== undefined && this.last.inode === inode && !this.last.writing;
    return { type: "direct", block, writing, inode, again };
  }
}

// The machine after step number `last`, what that step did, and the counters before it.
function replay(steps, last) {
  const machine = new Machine();
  for (let i = 0; i < last; i++) machine.advance(steps[i]);
  const before = { ...machine.counts };
  return { machine, before, outcome: machine.advance(steps[last]) };
}

// Data reaches the cache before its inode is written. This gives the owners that the rest of
// the command will give to blocks.
function comingOwners(steps, from) {
  const owners = new Map();
  for (let i = from + 1; steps[i]?.number === steps[from].number; i++)
    for (const [block, role, inode, index] of steps[i].event?.disk?.owners ?? [])
      if (role !== "free" && !owners.has(block)) owners.set(block, { role, inode, index });
  return owners;
}
