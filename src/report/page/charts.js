"use strict";
// Adds instant tooltips, highlighting of a job's operations, and zooming.
document.body.classList.add("scripted");
const tip = Object.assign(document.createElement("div"), { id: "tip", hidden: true });
document.body.append(tip);

function detailsAt(element) {
  for (; element instanceof SVGElement; element = element.parentNode) {
    const title = element.firstElementChild;
    if (title?.localName === "title") {
      // The browser would show it a second time.
      element.dataset.details = title.textContent;
      title.remove();
    }
    if (element.dataset.details) return element.dataset.details;
  }
  return "";
}

document.addEventListener("pointermove", (event) => {
  tip.textContent = detailsAt(event.target);
  tip.hidden = !tip.textContent;
  const below = event.clientY + 18;
  tip.style.left = "0";
  tip.style.left = Math.max(0, Math.min(event.clientX + 12, innerWidth - tip.offsetWidth - 20)) + "px";
  tip.style.top = (below + tip.offsetHeight < innerHeight ? below : event.clientY - tip.offsetHeight - 8) + "px";
});
document.addEventListener("scroll", () => (tip.hidden = true), true);

function highlightJob(chart, target) {
  const chosen = target.closest("[data-job]:not(.lit)");
  chart.querySelectorAll(".lit").forEach((it) => it.classList.remove("lit"));
  chart.classList.toggle("tracing", chosen !== null);
  if (chosen) chart.querySelectorAll(`[data-job="${chosen.dataset.job}"]`).forEach((it) => it.classList.add("lit"));
}

function zoom(chart, factor) {
  const view = chart.querySelector(".scroll");
  const middle = (view.scrollLeft + view.clientWidth / 2) / view.scrollWidth;
  const wasAtStart = view.scrollLeft === 0;
  chart.dataset.zoom = factor;
  view.scrollLeft = wasAtStart ? 0 : middle * view.scrollWidth - view.clientWidth / 2;
}

document.addEventListener("click", ({ target }) => {
  const chart = target.closest(".chart");
  if (target.matches(".zoom button")) zoom(chart, target.value);
  else if (target.closest("button.path")) chart.classList.toggle("path-alone");
  else if (target.closest(".plot")) highlightJob(chart, target);
});
