// A mark in the explorer's charts carries the address of the reductions behind it.

document.addEventListener("chart:drawn", ({ detail: area }) => {
  area.removeAllListeners("plotly_click");
  area.on("plotly_click", ({ points }) => {
    if (points[0]?.customdata) location.assign(points[0].customdata);
  });
});
