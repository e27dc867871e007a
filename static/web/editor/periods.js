// Periods as people type them, turned into MTU positions and back.
// `edges` names the start of every MTU and the end of the last: { name: "08:00", zone: "CEST" }, or a date.

export class PeriodError extends Error {}

const TIME = String.raw`(\d{1,2})(?:[:.]?(\d{2}))?\s*([a-z]{3,4})?`;
const TIMES = new RegExp(String.raw`^${TIME}\s*(?:[-–—]|\bto\b)\s*${TIME}$`, "i");
const DATES = /^(\d{4}-\d\d-\d\d)(?:\s*(?:[-–—]|to)\s*(\d{4}-\d\d-\d\d))?$/i;

export function describe({ edges, byDay }, first, stop) {
  if (byDay) {
    const [from, to] = [edges[first].name, edges[stop].dayBefore];
    return from === to ? from : `${from} to ${to}`;
  }
  const [from, to] = [edges[first], edges[stop]];
  return `${from.name}${from.zone === to.zone ? "" : ` ${from.zone}`}–${to.name === "00:00" ? "24:00" : to.name} ${to.zone}`;
}

/** The positions [first, stop) of a typed period. */
export function parse(setup, typed) {
  const text = typed.trim();
  if (/^(all|all day|whole day)$/i.test(text)) return [0, setup.edges.length - 1];
  return setup.byDay ? parseDays(setup, text) : parseTimes(setup, text);
}

function parseDays(setup, text) {
  const { edges } = setup;
  const [, from, to = from] = DATES.exec(text) ?? [];
  const first = edges.slice(0, -1).findIndex(({ name }) => name === from);
  const stop = edges.findIndex(({ dayBefore }) => dayBefore === to);
  if (first < 0 || stop <= first) {
    throw new PeriodError(`Type days within ${describe(setup, 0, edges.length - 1)}, in that form, or "all".`);
  }
  return [first, stop];
}

function parseTimes(setup, text) {
  const { edges } = setup;
  const match = TIMES.exec(text);
  if (!match) throw new PeriodError('Type a period such as 08:00-12:00, or "all".');
  const last = edges.length - 1;
  const stop = edge(setup, match.slice(4, 7), 1, last);
  const first = edge(setup, match.slice(1, 4), 0, last - 1, match[6]);
  if (stop <= first) {
    throw new PeriodError(`The period must end after it starts. This round covers ${describe(setup, 0, last)}.`);
  }
  return [first, stop];
}

function edge(setup, [hour, minute = "00", typedZone], from, to, closingZone) {
  const { edges } = setup;
  const name = `${hour === "24" && minute === "00" ? "00" : hour.padStart(2, "0")}:${minute}`;
  const zone = (typedZone ?? closingZone)?.toUpperCase();
  let found = edges.flatMap((candidate, index) => (index >= from && index <= to && candidate.name === name ? [index] : []));
  // A zone at the end of a period also settles its start, where that is in doubt.
  if (typedZone || (zone && found.length > 1)) found = found.filter((index) => edges[index].zone === zone);
  if (found.length === 1) return found[0];
  if (!found.length) {
    const typed = typedZone ? `${name} ${zone}` : name;
    throw new PeriodError(`No MTU ${from ? "ends" : "starts"} at ${typed}. This round covers ${describe(setup, 0, edges.length - 1)}.`);
  }
  const choices = new Set(found.map((index) => `${name} ${edges[index].zone}`));
  if (choices.size === 1) throw new PeriodError(`${name} comes twice in this round. Drag over the chart, or use the grid.`);
  throw new PeriodError(`${name} comes twice on this day. Type ${[...choices].join(" or ")}.`);
}
