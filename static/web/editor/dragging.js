// Choosing a period by dragging over a chart, whose x axis runs from the first MTU to the end of the last.

import { element } from "./elements.js";

export function watchDrags(figure, length, onDrag) {
  const band = figure.appendChild(element("div", { className: "band", hidden: true }));
  const plot = () => figure.querySelector(".nsewdrag")?.getBoundingClientRect();
  const at = ({ clientX }) => Math.max(0, Math.min(length - 1, Math.floor(((clientX - plot().left) / plot().width) * length)));
  let start = null;

  function mark(period) {
    const area = plot();
    band.hidden = !period || !area;
    if (band.hidden) return;
    const frame = figure.getBoundingClientRect();
    Object.assign(band.style, {
      left: `${area.left - frame.left + (period[0] / length) * area.width}px`,
      width: `${((period[1] - period[0]) / length) * area.width}px`,
      top: `${area.top - frame.top}px`,
      height: `${area.height}px`,
    });
  }

  function report(event, finished) {
    const end = at(event);
    onDrag([Math.min(start, end), Math.max(start, end) + 1], finished);
  }

  figure.addEventListener("pointerdown", (event) => {
    if (event.button !== 0 || !event.target.closest(".draglayer")) return;
    event.preventDefault();
    start = at(event);
    figure.setPointerCapture(event.pointerId);
    report(event, false);
  }, true);
  figure.addEventListener("pointermove", (event) => start !== null && report(event, false));
  figure.addEventListener("pointerup", (event) => {
    if (start !== null) report(event, true);
    start = null;
  });
  figure.addEventListener("pointercancel", () => (start = null));
  return mark;
}
