// Builds page elements. Children that are strings stay text.

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/** One value, or the span of several: 700, 650–700. */
export function span(values) {
  const known = values.filter((value) => value !== null && !Number.isNaN(value));
  if (!known.length) return "–";
  const [low, high] = [Math.min(...known), Math.max(...known)];
  return low === high ? `${low}` : `${low}–${high}`;
}

export const positions = (first, stop) => Array.from({ length: stop - first }, (_, offset) => first + offset);
