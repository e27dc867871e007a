// Ticking rounds on the board.

const ticks = (within) => [...within.querySelectorAll("input[name=round]")];

function showSelection() {
  const board = document.querySelector(".board");
  if (!board?.querySelector("#selection")) return;
  const count = ticks(board).filter(({ checked }) => checked).length;
  board.querySelector("#selection").textContent =
    count ? `${count} round${count === 1 ? "" : "s"} ticked` : "Tick rounds to act on several at once.";
  for (const button of board.querySelectorAll("header button")) button.disabled = !count;
  for (const all of board.querySelectorAll("[data-ticks-all]")) {
    const own = ticks(all.closest("tbody"));
    all.hidden = !own.length;
    all.checked = own.every(({ checked }) => checked);
    all.indeterminate = !all.checked && own.some(({ checked }) => checked);
  }
}

document.addEventListener("change", ({ target }) => {
  if (target.matches("[data-ticks-all]")) for (const tick of ticks(target.closest("tbody"))) tick.checked = target.checked;
  showSelection();
});
document.addEventListener("htmx:afterSettle", showSelection);
showSelection();
