// Asks each second for the parts that have changed, and keeps what the viewer has zoomed or opened.
const main = document.querySelector("main");
const statusLine = document.getElementById("status");
const form = document.getElementById("token");

function say(text, isLost) {
  if (statusLine.textContent !== text) statusLine.textContent = text;
  statusLine.classList.toggle("lost", isLost);
}

function replace(part, html) {
  const views = [...part.querySelectorAll(".chart")].map((chart) => ({
    zoom: chart.dataset.zoom,
    left: chart.querySelector(".scroll").scrollLeft,
    isPathAlone: chart.classList.contains("path-alone"),
  }));
  const isOpen = part.querySelector("details")?.open;
  part.innerHTML = html;
  part.querySelectorAll(".chart").forEach((chart, at) => {
    if (!views[at]) return;
    chart.dataset.zoom = views[at].zoom;
    chart.classList.toggle("path-alone", views[at].isPathAlone);
    if (views[at].left) chart.querySelector(".scroll").scrollLeft = views[at].left;
  });
  if (isOpen) part.querySelector("details").open = true;
}

// Returns whether a part was held back.
function show(parts) {
  let isHeld = false;
  [...main.children].filter((old) => !parts.some(({ id }) => id === old.id)).forEach((old) => old.remove());
  parts.forEach(({ id, version, html }, at) => {
    const part = document.getElementById(id) ?? Object.assign(document.createElement("div"), { id });
    if (main.children[at] !== part) main.insertBefore(part, main.children[at] ?? null);
    if (html === null) return;
    // Text that is being copied must not vanish.
    const selection = getSelection();
    if (!selection.isCollapsed && selection.containsNode(part, true)) {
      isHeld = true;
      return;
    }
    replace(part, html);
    part.dataset.version = version;
  });
  return isHeld;
}

async function refresh() {
  const token = sessionStorage.getItem("token");
  if (!form.hidden && token === null) return statusLine.classList.contains("lost") || say("locked", true);
  const headers = { "simeval-parts": [...main.children].map((part) => part.dataset.version).join(" ") };
  if (token !== null) headers.authorization = `Bearer ${token}`;
  const response = await fetch("dashboard/state", { headers, signal: AbortSignal.timeout(20000) });
  form.hidden = response.status !== 401;
  if (response.ok) {
    const isHeld = show(await response.json());
    say(isHeld ? "paused where text is selected" : "live", isHeld);
  } else if (response.status === 401) {
    sessionStorage.removeItem("token");
    show([]);
    say(token === null ? "locked" : "that is not this server's token", true);
  } else {
    say(await response.text(), true);
  }
}

form.addEventListener("submit", (event) => {
  event.preventDefault();
  // A header cannot carry other characters, and no token has them.
  sessionStorage.setItem("token", form.elements[0].value.trim().replace(/[^ -~]/g, "?"));
  form.reset();
});

(async () => {
  for (;;) {
    if (!document.hidden) await refresh().catch(() => say("the server does not answer; this is its last state", true));
    await new Promise((resolve) => setTimeout(resolve, 1000));
  }
})();
