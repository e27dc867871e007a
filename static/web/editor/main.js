// The editor. The server works out every result, so that what is previewed is what will stand.

import { draw } from "../../js/charts.js";
import { Draft, toNumber } from "./draft.js";
import { watchDrags } from "./dragging.js";
import { element, positions } from "./elements.js";
import { Grid } from "./grid.js";
import { PeriodError, describe, parse } from "./periods.js";
import { Reasons } from "./reasons.js";

const byId = (id) => document.getElementById(id);
const setup = JSON.parse(byId("setup").textContent);
const draft = new Draft(setup);
const [range, period, value, quantity, sendButton] = ["range", "period", "value", "quantity", "send"].map(byId);
const figures = [...document.querySelectorAll(".editor figure.chart")];
const reasons = new Reasons(document, setup, draft);
const grid = new Grid(byId("grid"), setup, draft, { say: (text) => (byId("grid-status").textContent = text), pasteTable });

function tell(id, ...content) {
  byId(id).replaceChildren(...content);
  byId(id).hidden = !content.length;
}

async function ask(url, extra = {}) {
  const { mode, revision, base } = setup;
  const body = { mode, revision, base, quantity: quantity.value, limits: draft.stretches(), reasons: draft.reasons, ...extra };
  const headers = { "Content-Type": "application/json", ...JSON.parse(document.body.getAttribute("hx-headers")) };
  let response;
  try {
    response = await fetch(url, { method: "POST", headers, body: JSON.stringify(body), redirect: "manual" });
    if (response.headers.get("Content-Type")?.startsWith("application/json")) return await response.json();
  } catch {
    // Told below, like any other answer that is not the editor's own.
  }
  if (response?.type === "opaqueredirect" || response?.status === 403) {
    return { error: "Your sign-in has expired. Your draft is kept: reload this page, sign in, and send it." };
  }
  const error = "The server did not answer. Your draft is kept: try again, or telephone the calculator if time is short.";
  return { error, mayHaveArrived: true };
}

let previews = 0;
async function preview() {
  const number = ++previews;
  const answer = await ask(setup.urls.preview);
  if (number !== previews) return;
  byId("effect").ariaBusy = "false";
  if (answer.error) {
    byId("effect").replaceChildren(element("div", { className: "notice danger" }, answer.error));
    return;
  }
  byId("effect").innerHTML = answer.effect;
  setup.proposed = answer.proposed;
  grid.results = answer.results;
  grid.refresh();
  figures.forEach((figure, index) => draw(figure, answer.figures[index]));
}

let waiting;
function refresh() {
  grid.refresh();
  reasons.refresh();
  byId("undo").disabled = !draft.canUndo;
  byId("redo").disabled = !draft.canRedo;
  tell("refusal");
  byId("effect").ariaBusy = "true";
  previews++;
  clearTimeout(waiting);
  waiting = setTimeout(preview, 120);
}

async function pasteTable(text, direction) {
  const answer = await ask(setup.urls.paste, { text, direction });
  grid.say(answer.error ? `Nothing was pasted. ${answer.error}` : answer.message);
  if (!answer.error) draft.write(answer.entries);
}

// Setting a period at once.

let dragged = null;
const marks = figures.map((figure, index) => watchDrags(figure, setup.edges.length - 1, (chosen, finished) => {
  period.value = describe(setup, ...chosen);
  dragged = { direction: setup.directions[index], chosen };
  showBands(chosen);
  if (!finished) return;
  value.focus();
  value.select();
}));

function showBands(chosen) {
  marks.forEach((mark, index) => mark(!dragged || dragged.direction === setup.directions[index] ? chosen : null));
  for (const button of range.querySelectorAll("[name=directions]")) button.classList.toggle("suggested", button.value === dragged?.direction);
}

period.addEventListener("input", () => {
  dragged = null;
  try {
    showBands(parse(setup, period.value));
  } catch {
    showBands(null);
  }
});

// Enter never picks a direction by itself: a value in the wrong one would stand.
range.addEventListener("keydown", (event) => {
  if (event.key !== "Enter" || !event.target.matches("input")) return;
  event.preventDefault();
  const suggested = range.querySelector(".suggested");
  if (event.target === period) value.focus();
  else if (suggested) suggested.click();
  else range.querySelector("[name=directions]").focus();
});

function refuseRange(field, message) {
  field.ariaInvalid = "true";
  field.focus();
  tell("range-error", message);
}

range.addEventListener("submit", (event) => {
  event.preventDefault();
  period.ariaInvalid = value.ariaInvalid = null;
  tell("range-error");
  let chosen;
  try {
    chosen = dragged?.chosen ?? parse(setup, period.value);
  } catch (error) {
    if (error instanceof PeriodError) return refuseRange(period, error.message);
    throw error;
  }
  const amount = toNumber(value.value);
  if (Number.isNaN(amount)) {
    return refuseRange(value, "Type the value as a number of MW, 0 or more, with no mark between thousands: 700 or 1016.5.");
  }
  const isCap = byId("kind").value === "cap";
  const entries = event.submitter.value.split(" ").flatMap((direction) => positions(...chosen).flatMap((position) => {
    const own = draft.text(quantity.value, direction, position);
    const standing = own ? toNumber(own) : setup.proposed[direction][quantity.value][position];
    return isCap && standing !== null && standing <= amount ? [] : [[quantity.value, direction, position, value.value]];
  }));
  if (!entries.length) return refuseRange(value, `Nothing in that period is above ${amount} MW, so the cap changes nothing.`);
  draft.write(entries);
  grid.reveal(chosen[0]);
  value.value = "";
  dragged = null;
  showBands(null);
  return reasons.focusMissing() || sendButton.focus();
});

// Sending.

async function send(confirmed = "") {
  if (value.value.trim()) {
    return refuseRange(value, `${value.value} MW is typed but not applied. Choose its direction, or empty the field.`);
  }
  const extra = Object.fromEntries([...document.querySelectorAll("[data-sent-as]")].map((field) => [field.dataset.sentAs, field.value]));
  sendButton.disabled = true;
  draft.save(true);
  const answer = await ask(setup.urls.send, { ...extra, confirmed });
  if (answer.redirect) {
    draft.forget();
    return location.assign(answer.redirect);
  }
  sendButton.disabled = false;
  if (answer.warnings) {
    draft.save();
    byId("warning-list").replaceChildren(...answer.warnings.map((text) => element("li", {}, text)));
    byId("send-anyway").onclick = () => {
      byId("warnings").close();
      send(answer.confirmation);
    };
    sendButton.focus();
    return byId("warnings").showModal();
  }
  tell("refusal", element("strong", {}, answer.mayHaveArrived ? "No receipt. " : "Not sent. "), answer.error);
  return (answer.code === "reason" && reasons.focusMissing()) || byId("refusal").focus();
}

function buildGrid() {
  grid.build(quantity.value, byId("hourly")?.ariaPressed === "true");
}

// Leaving a field can lengthen the list above the button, which would move it from under the pointer in mid-click.
sendButton.addEventListener("mousedown", (event) => event.preventDefault());
sendButton.addEventListener("click", () => {
  sendButton.focus();
  send();
});
byId("undo").addEventListener("click", () => draft.undo());
byId("redo").addEventListener("click", () => draft.redo());
byId("fill-down").addEventListener("click", () => grid.fillDown());
byId("discard").addEventListener("click", () => {
  draft.reset();
  byId("restored").hidden = true;
  period.focus();
});
quantity.addEventListener("change", () => {
  buildGrid();
  refresh();
});
byId("steps")?.addEventListener("click", ({ target, currentTarget }) => {
  if (!target.matches("button")) return;
  for (const button of currentTarget.children) button.ariaPressed = String(button === target);
  buildGrid();
});
document.addEventListener("keydown", (event) => {
  const key = event.key.toLowerCase();
  const inText = event.target.matches("input, textarea") && !byId("grid").contains(event.target);
  if (!(event.ctrlKey || event.metaKey) || !["z", "y"].includes(key) || inText) return;
  event.preventDefault();
  if (key === "y" || event.shiftKey) draft.redo();
  else draft.undo();
});
draft.addEventListener("change", refresh);
draft.addEventListener("unsaved", () => (byId("unsaved").hidden = false));

const kept = draft.restore(Date.parse(document.body.dataset.now));
byId("restored").hidden = !kept;
byId("overtaken").hidden = kept !== "overtaken";
buildGrid();
refresh();
