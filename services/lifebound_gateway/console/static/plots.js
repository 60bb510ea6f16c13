// Show a plot's values under the pointer, or point by point from the keyboard. They are in the JSON beside its SVG.

const REACH_PX = 40;
const POINTS_FIRST_PX = 8;

const loaded = new Map();
const readout = Object.assign(document.createElement("div"), { className: "readout", role: "status" });
const ring = Object.assign(document.createElement("div"), { className: "ring" });
let at = { series: 0, mark: -1 };

function seriesOf(plot) {
  const address = plot.querySelector("img").src.replace(/\.svg(?=\?|$)/, ".json");
  if (!loaded.has(address)) {
    const asked = fetch(address).then((response) => (response.ok ? response.json() : Promise.reject()));
    loaded.set(address, asked.catch(() => loaded.delete(address) && []));
  }
  return loaded.get(address);
}

function hide() {
  ring.remove();
  readout.remove();
  at = { series: 0, mark: -1 };
}

function show(plot, all, series, mark) {
  at = { series, mark };
  const [x, y, text] = all[series].marks[mark];
  if (readout.parentNode !== plot) plot.append(ring, readout);
  readout.replaceChildren(Object.assign(document.createElement("strong"), { textContent: all[series].name }), text);
  for (const { style } of [ring, readout]) Object.assign(style, { left: `${100 * x}%`, top: `${100 * y}%` });
  readout.classList.toggle("leftward", x > 0.5);
  readout.classList.toggle("upward", y > 0.5);
}

async function point({ target, clientX, clientY }) {
  const plot = target.closest?.(".plot");
  if (!plot) return document.activeElement?.matches(".plot:focus-visible") || hide();
  const all = await seriesOf(plot);
  const box = plot.getBoundingClientRect();
  let nearest = { gap: REACH_PX };
  all.forEach(({ marks, is_points }, series) =>
    marks.forEach(([x, y], mark) => {
      const gap = Math.hypot(box.left + x * box.width - clientX, box.top + y * box.height - clientY) - is_points * POINTS_FIRST_PX;
      if (gap < nearest.gap) nearest = { gap, series, mark };
    }),
  );
  if ("mark" in nearest) show(plot, all, nearest.series, nearest.mark);
  else hide();
}

document.addEventListener("pointermove", point);
document.addEventListener("pointerdown", point);

document.addEventListener("focusin", async ({ target }) => {
  if (!target.matches?.(".plot:focus-visible")) return;
  const all = await seriesOf(target);
  if (all.length && document.activeElement === target) show(target, all, 0, 0);
});

document.addEventListener("focusout", ({ target }) => target.matches?.(".plot") && hide());

document.addEventListener("keydown", async (event) => {
  if (event.key === "Escape") return hide();
  const move = { ArrowRight: [0, 1], ArrowLeft: [0, -1], ArrowDown: [1, 0], ArrowUp: [-1, 0], Home: [0, -1e9], End: [0, 1e9] }[event.key];
  const plot = event.target;
  if (!move || !plot.matches?.(".plot") || event.altKey) return;
  event.preventDefault();
  const all = await seriesOf(plot);
  if (!all.length) return;
  if (readout.parentNode !== plot) hide();
  const series = (at.series + move[0] + all.length) % all.length;
  const { marks } = all[series];
  // Another series is entered at the same place along the plot.
  const x = all[at.series].marks[Math.max(0, at.mark)][0];
  const from = move[0] ? marks.findLastIndex(([each]) => each <= x) : at.mark;
  show(plot, all, series, Math.min(marks.length - 1, Math.max(0, from + move[1])));
});

// Without this script there is nothing to focus on, so the page itself does not ask for focus.
export function makePlotsFocusable() {
  for (const plot of document.querySelectorAll(".plot")) {
    const label = `${plot.querySelector("img").alt}. Left and right read its values; up and down change the series.`;
    Object.assign(plot, { tabIndex: 0, role: "application", ariaLabel: label });
  }
}
