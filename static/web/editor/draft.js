// The values and reasons being edited, with undo, kept in this browser until they are sent.

import { PREFIX, draftKeys } from "../../js/drafts.js";

const emptyReason = () => ({ category: "", limit: "", elements: [], contingencies: [], justification: "" });

/** A number as people type it, or NaN. "1,016" could be either of two, and is left for the server to name. */
export function toNumber(text) {
  const plain = text.replace(/\s/g, "");
  return /^\d+([.,]\d+)?$/.test(plain) && !/^[1-9]\d{0,2}[.,]\d{3}$/.test(plain) ? Number(plain.replace(",", ".")) : NaN;
}

export class Draft extends EventTarget {
  /** For each "NTC EE>LV", the MTUs that have a value: { position: [text as typed, index of its reason] }. */
  cells = {};
  reasons = [];
  /** The reason that new values get. */
  active = 0;
  #undone = [];
  #done = [];

  constructor(setup) {
    super();
    this.setup = setup;
    this.#load(setup.limits, setup.reasons);
  }

  #load(limits, reasons) {
    this.cells = {};
    this.reasons = structuredClone(reasons);
    for (const { quantity, direction, first, values, reason } of limits) {
      const column = (this.cells[`${quantity} ${direction}`] ??= {});
      values.forEach((text, offset) => (column[first + offset] = [text, reason]));
    }
    // A new stretch must not slip under a reason that was given for something else.
    this.active = this.reasons.push(emptyReason()) - 1;
  }

  text(quantity, direction, position) {
    return this.cells[`${quantity} ${direction}`]?.[position]?.[0] ?? "";
  }

  /** Write [quantity, direction, position, text] entries as one step. An empty text clears its MTU. */
  write(entries, reason) {
    this.#step(() => {
      for (const [quantity, direction, position, text] of entries) {
        const column = (this.cells[`${quantity} ${direction}`] ??= {});
        if (text.trim() === "") delete column[position];
        else column[position] = [text.trim(), reason ?? column[position]?.[1] ?? this.active];
      }
    });
  }

  addReason() {
    const used = new Set(this.stretches().map(({ reason }) => reason));
    const spare = this.reasons.findIndex((reason, index) => !used.has(index) && !reason.category && !reason.justification);
    return (this.active = spare >= 0 ? spare : this.reasons.push(emptyReason()) - 1);
  }

  reset() {
    this.#done = [];
    this.#undone = [];
    this.#load(this.setup.limits, this.setup.reasons);
    this.dispatchEvent(new Event("change"));
    this.forget();
  }

  #step(change) {
    const before = JSON.stringify(this.cells);
    change();
    if (JSON.stringify(this.cells) === before) return;
    this.#done.push(before);
    this.#undone = [];
    this.#changed();
  }

  get canUndo() { return this.#done.length > 0; }
  get canRedo() { return this.#undone.length > 0; }
  undo() { this.#move(this.#done, this.#undone); }
  redo() { this.#move(this.#undone, this.#done); }

  #move(from, to) {
    if (!from.length) return;
    to.push(JSON.stringify(this.cells));
    this.cells = JSON.parse(from.pop());
    this.#changed();
  }

  #changed() {
    this.save();
    this.dispatchEvent(new Event("change"));
  }

  /** Unbroken runs of one reason. A run with few steps is split at each, so that each can get its own reason. */
  stretches() {
    const found = [];
    for (const direction of this.setup.directions) {
      for (const quantity of this.setup.quantities) {
        const runs = [];
        for (const [key, [text, reason]] of Object.entries(this.cells[`${quantity} ${direction}`] ?? {})) {
          const last = runs.at(-1);
          if (last?.reason === reason && last.first + last.values.length === Number(key)) last.values.push(text);
          else runs.push({ quantity, direction, first: Number(key), values: [text], reason });
        }
        found.push(...runs.flatMap(splitAtSteps));
      }
    }
    return found;
  }

  save(sent = false) {
    const { key, base, keepUntil } = this.setup;
    const { cells, reasons, active } = this;
    try {
      localStorage.setItem(PREFIX + key, JSON.stringify({ base, keepUntil, sent, cells, reasons, active }));
    } catch {
      this.dispatchEvent(new Event("unsaved"));
    }
  }

  forget() {
    try {
      localStorage.removeItem(PREFIX + this.setup.key);
    } catch {
      // Storage is switched off, so nothing was kept.
    }
  }

  /** Take up a kept draft. Returns "" if there is none, "overtaken" if an answer was sent since, else "restored". */
  restore(now) {
    let kept;
    try {
      for (const key of draftKeys()) {
        if (Date.parse(JSON.parse(localStorage.getItem(key)).keepUntil) < now) localStorage.removeItem(key);
      }
      kept = JSON.parse(localStorage.getItem(PREFIX + this.setup.key));
    } catch {
      return "";
    }
    if (!kept) return "";
    const overtaken = kept.base !== this.setup.base;
    if (overtaken && kept.sent) {
      this.forget();
      return "";
    }
    Object.assign(this, { cells: kept.cells, reasons: kept.reasons, active: kept.active });
    return overtaken ? "overtaken" : "restored";
  }
}

function splitAtSteps(run) {
  const starts = run.values.flatMap((text, index) => (index === 0 || text !== run.values[index - 1] ? [index] : []));
  if (starts.length > 4) return [run];
  return starts.map((start, index) => ({ ...run, first: run.first + start, values: run.values.slice(start, starts[index + 1]) }));
}
