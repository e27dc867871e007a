// The count beside "Notices", and the sound that repeats until they are acknowledged.

const bell = document.getElementById("bell");
const list = document.getElementById("bell-list");
const count = document.getElementById("bell-count");
const REPEAT_MS = 4000;
let audio = null;

function chime() {
  audio ??= new AudioContext();
  // A browser keeps a page silent until it is clicked; tones queued meanwhile would all sound at once.
  if (audio.state !== "running") return void audio.resume();
  for (const [delay, frequency] of [[0, 880], [0.22, 660]]) {
    const start = audio.currentTime + delay;
    const tone = new OscillatorNode(audio, { frequency });
    const volume = new GainNode(audio, { gain: 0 });
    volume.gain.setValueAtTime(0.25, start);
    volume.gain.exponentialRampToValueAtTime(0.001, start + 0.4);
    tone.connect(volume).connect(audio.destination);
    tone.start(start);
    tone.stop(start + 0.4);
  }
}

// An unchanged list is left alone, so that it keeps the keyboard's focus.
let shown = "";
list.addEventListener("htmx:beforeSwap", ({ detail }) => {
  if (detail.serverResponse === shown) detail.shouldSwap = false;
  shown = detail.serverResponse;
});

list.addEventListener("htmx:afterSwap", ({ detail }) => {
  const state = list.firstElementChild.dataset;
  count.textContent = state.unread;
  count.className = state.unread ? `badge ${"urgent" in state ? "danger" : "info"}` : "";
  if (detail.requestConfig.verb === "post") bell.querySelector("summary").focus();
});

setInterval(() => list.querySelector("[data-sounds]") && chime(), REPEAT_MS);

document.getElementById("try-sound")?.addEventListener("click", async () => {
  audio ??= new AudioContext();
  await audio.resume();
  chime();
});
