// Connects the page's controls to the open file.
import { ContrastPanel } from "./contrast.js";
import { showDetails } from "./details.js";
import { byId, download } from "./dom.js";
import { formatSample } from "./format.js";
import { listenForGestures } from "./gestures.js";
import { Session } from "./session.js";
import { Viewport } from "./viewport.js";
/** @import { Info } from "../../module/triad.d.ts" */
/** @import { View } from "../protocol.d.ts" */

const PAN_STEP = 64;

/** @type {Session | undefined} */
let session;
/** @type {{x: number, y: number} | null} */
let hovered = null;
let isProbing = false;

/** @param {string} id @param {string} text */
function setText(id, text) {
  byId(id, HTMLElement).textContent = text;
}

const stage = byId("image", HTMLCanvasElement);
const picker = byId("picker", HTMLInputElement);
const frameSlider = byId("frame", HTMLInputElement);
const viewport = new Viewport(
  stage,
  (zoom) => setText("zoom", `${Number((100 * zoom).toPrecision(zoom < 10 ? 3 : 5))}%`),
);
const contrast = new ContrastPanel((change) => session?.adjust(change));

/** @param {View | null} view @param {Info | null} info */
function showFrame(view, info, error = "") {
  byId("error", HTMLElement).hidden = !error;
  setText("error-message", error);
  setText("notice", "");
  showDetails(info, session?.file.size ?? 0);
  byId("sidebar", HTMLElement).hidden = !info;
  byId("tools", HTMLFieldSetElement).disabled = !view;
  contrast.show(view);
  viewport.show(view);
}

function showState() {
  const { frames, frame, view, isBusy, isPlaying } = /** @type {Session} */ (session);
  byId("stage", HTMLElement).ariaBusy = String(isBusy && !isPlaying);
  byId("frames", HTMLElement).hidden = frames < 2;
  frameSlider.max = String(frames - 1);
  frameSlider.valueAsNumber = frame;
  setText("frame-number", `${view?.info.axes ? "plane" : "frame"} ${frame} (0–${frames - 1})`);
  setText("play", isPlaying ? "Pause" : "Play");
  showSamples();
}

/** The values under the pointer. Not while the worker is on another frame, which it would have to decode again. */
async function showSamples() {
  const asked = session, point = hovered, pixel = point && viewport.pixelAt(point.x, point.y);
  if (!asked?.view || !pixel || asked.isBusy) return setText("samples", "");
  if (isProbing) return;
  isProbing = true;
  const { dtype } = asked.view.info;
  const samples = await asked.samplesAt(asked.view, pixel).catch(() => []);
  isProbing = false;
  setText("samples", `x ${pixel.x}, y ${pixel.y}: ${samples.map((sample) => formatSample(sample, dtype)).join(", ")}`);
  if (point !== hovered) showSamples();
}

/** @param {File | undefined} file */
function openFile(file) {
  if (!file) return;
  session?.close();
  isProbing = false;
  session = new Session(file, {
    onView: (view) => showFrame(view, view.info),
    onError: (message, info) => showFrame(null, info, message),
    onState: showState,
  });
  document.title = `${file.name} – TRIAD viewer`;
  setText("name", file.name);
  byId("welcome", HTMLElement).hidden = true;
  showFrame(null, null);
  showState();
  viewport.fit();
  stage.focus({ preventScroll: true });
}

/** @param {boolean} asShown */
async function savePng(asShown) {
  if (!session?.view) return;
  const { view, file, frames } = session;
  setText("notice", "Saving…");
  try {
    const { blob, isLossless } = await session.png(view, asShown);
    const name = `${file.name.replace(/\.triad$/i, "")}${frames > 1 ? `-${view.frame}` : ""}`;
    download(blob, `${name}${isLossless ? "" : "-shown"}.png`);
    const reason = asShown ? "" : ": PNG cannot hold these samples";
    setText("notice", isLossless ? "Saved with every sample unchanged" : `Saved as shown, in 8 bits${reason}`);
  } catch (error) {
    setText("notice", `Not saved: ${/** @type {Error} */ (error).message}`);
  }
}

/** To the next power of two. @param {number} direction */
function stepZoom(direction) {
  viewport.zoomTo(2 ** (direction * (Math.floor(direction * Math.log2(viewport.zoom) + 1e-6) + 1)));
}

/** By the id of a button. @type {Record<string, () => unknown>} */
const ACTIONS = {
  "open": () => picker.click(),
  "choose": () => picker.click(),
  "zoom-out": () => stepZoom(-1),
  "zoom-in": () => stepZoom(1),
  "actual-size": () => viewport.zoomTo(1),
  "fit": () => viewport.fit(),
  "save": () => savePng(false),
  "save-shown": () => savePng(true),
  "previous": () => session?.goTo(session.frame - 1),
  "next": () => session?.goTo(session.frame + 1),
  "play": () => session?.togglePlaying(),
};

/** @type {Record<string, (() => unknown) | undefined>} */
const KEYS = {
  "-": ACTIONS["zoom-out"],
  "+": ACTIONS["zoom-in"],
  "=": ACTIONS["zoom-in"],
  "1": ACTIONS["actual-size"],
  "0": ACTIONS["fit"],
  ",": ACTIONS["previous"],
  ".": ACTIONS["next"],
  " ": ACTIONS["play"],
  "ArrowLeft": () => viewport.panBy(PAN_STEP, 0),
  "ArrowRight": () => viewport.panBy(-PAN_STEP, 0),
  "ArrowUp": () => viewport.panBy(0, PAN_STEP),
  "ArrowDown": () => viewport.panBy(0, -PAN_STEP),
};

for (const [id, action] of Object.entries(ACTIONS)) byId(id, HTMLButtonElement).onclick = action;

document.onkeydown = (event) => {
  const { key, target } = event, action = KEYS[key];
  const isForControl = target instanceof HTMLInputElement || target instanceof HTMLSelectElement ||
    (target instanceof HTMLButtonElement && key === " ");
  if (!action || isForControl || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  action();
};

listenForGestures(stage, viewport, (point) => {
  hovered = point;
  showSamples();
});

frameSlider.oninput = () => session?.goTo(frameSlider.valueAsNumber);

picker.onchange = () => {
  openFile(picker.files?.[0]);
  picker.value = ""; // so that the same file can be picked again
};

document.ondragover = (event) => {
  event.preventDefault();
  document.body.classList.add("dropping");
};
document.ondragleave = () => document.body.classList.remove("dropping");
document.ondrop = (event) => {
  event.preventDefault();
  document.body.classList.remove("dropping");
  openFile(event.dataTransfer?.files[0]);
};
