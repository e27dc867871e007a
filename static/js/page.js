// What every page does: the clock and countdowns, dialogs, menus, and saying so when live parts go stale.

import { draftKeys } from "./drafts.js";

// Deadlines are the server's, so time is counted from its clock and never from this computer's.
const served = Date.parse(document.body.dataset.now);
const loaded = Date.now();
const now = () => served + Date.now() - loaded;
const two = (number) => String(number).padStart(2, "0");

function timeLeft(seconds) {
  if (seconds >= 172800) return `${Math.floor(seconds / 86400)} days`;
  if (seconds >= 3600) return `${Math.floor(seconds / 3600)} h ${two(Math.floor(seconds / 60) % 60)} min`;
  return `${Math.floor(seconds / 60)} min ${two(seconds % 60)} s`;
}

function tick() {
  for (const element of document.querySelectorAll("time.countdown")) {
    const seconds = Math.floor((Date.parse(element.dateTime) - now()) / 1000);
    element.textContent = seconds > 0 ? timeLeft(seconds) : "time is up";
    element.classList.toggle("over", seconds <= 0);
    element.classList.toggle("urgent", seconds > 0 && seconds < 300);
    element.classList.toggle("soon", seconds >= 300 && seconds < 900);
  }
  const clock = document.querySelector(".clock");
  if (clock) clock.textContent = clockFormat.format(now());
}

const clockFormat = new Intl.DateTimeFormat("en-GB", {
  timeZone: document.body.dataset.zone || "UTC", hour: "2-digit", minute: "2-digit", second: "2-digit", timeZoneName: "short",
});
if (!Number.isNaN(served)) {
  tick();
  setInterval(tick, 1000);
  document.addEventListener("htmx:afterSettle", tick);
}

document.addEventListener("click", ({ target }) => {
  const opener = target.closest("[data-opens]");
  if (opener) document.getElementById(opener.dataset.opens).showModal();
  target.closest("[data-closes]")?.closest("dialog").close();
  const toggle = target.closest(".rail-toggle");
  toggle?.setAttribute("aria-expanded", toggle.getAttribute("aria-expanded") !== "true");
  for (const menu of document.querySelectorAll("details.menu[open]")) menu.open = menu.contains(target);
});

document.addEventListener("keydown", ({ key }) => {
  const menu = key === "Escape" && document.querySelector("details.menu[open]");
  if (!menu) return;
  menu.open = false;
  menu.querySelector("summary").focus();
});

document.addEventListener("change", ({ target }) => {
  if (target.matches("[data-submits]")) target.form.requestSubmit();
});

// A form or button with data-confirm asks first.
const confirmation = document.getElementById("confirmation");
let confirmed = null;
document.addEventListener("submit", (event) => {
  const { target: form, submitter } = event;
  const question = submitter?.dataset.confirm ?? form.dataset.confirm;
  if (!question || confirmed === form) return;
  event.preventDefault();
  event.stopImmediatePropagation();
  confirmation.querySelector("p").textContent = question;
  const yes = confirmation.querySelector(".primary");
  yes.textContent = submitter?.textContent.trim() || "Confirm";
  yes.classList.toggle("danger", Boolean(submitter?.classList.contains("danger")));
  yes.onclick = () => {
    confirmation.close();
    confirmed = form;
    form.requestSubmit(submitter);
    confirmed = null;
  };
  confirmation.showModal();
}, true);

// A control room shares its computers, and a draft is inside information. So signing out deletes it, after asking.
const signOut = document.querySelector("[data-signs-out]");
signOut?.addEventListener("click", () => {
  const kept = draftKeys(signOut.dataset.signsOut).length;
  signOut.dataset.confirm = kept ? "You have values in the editor that were not sent. Signing out deletes them." : "";
});
signOut?.form.addEventListener("submit", ({ submitter }) => {
  if (submitter === signOut) for (const key of draftKeys(signOut.dataset.signsOut)) localStorage.removeItem(key);
});

// A live part is not replaced under an open dialog or typed text: what is confirmed must be what was read.
document.addEventListener("htmx:beforeSwap", ({ detail }) => {
  const { target, serverResponse } = detail;
  if (target.id !== "live" || !detail.shouldSwap) return;
  const changed = !serverResponse.includes(`data-version="${target.dataset.version}"`);
  const typed = [...target.querySelectorAll("textarea, input[type=text], input[type=number]")]
    .some(({ value, defaultValue }) => value !== defaultValue);
  const inUse = typed || Boolean(document.querySelector("dialog[open], #live details.menu[open]"));
  detail.shouldSwap = changed && !inUse;
  document.getElementById("changed").hidden = !(changed && inUse);
});

// Figures that have silently stopped updating are worse than none.
const stale = document.getElementById("stale");
const signedOut = ({ xhr, requestConfig }) =>
  requestConfig.verb === "get" && xhr.responseURL.includes("next=") && !requestConfig.path.includes("next=");
document.addEventListener("htmx:beforeSwap", ({ detail }) => {
  if (signedOut(detail)) detail.shouldSwap = false;
});
document.addEventListener("htmx:afterRequest", ({ detail }) => {
  if (detail.requestConfig.verb === "get") stale.hidden = Boolean(detail.successful) && !signedOut(detail);
});
