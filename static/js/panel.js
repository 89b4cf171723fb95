import { all, on, onHtmx } from "./dom.js";

const rows = () => all(document, "[data-row]");
const selectedRow = () => rows().find((row) => row.hasAttribute("aria-current"));

/** @param {string | undefined} key */
function mark(key) {
  for (const row of rows()) {
    if (row.dataset.row === key) row.setAttribute("aria-current", "true");
    else row.removeAttribute("aria-current");
  }
  // The arrow keys move within the table, so Tab stops there once on its way to the panel.
  const stop = selectedRow() ?? rows().find((row) => row.contains(document.activeElement)) ?? rows()[0];
  if (document.querySelector("#panel")) {
    for (const row of rows()) for (const control of [all(row, "a")[0], ...all(row, "input:not([type=hidden])")]) control.tabIndex = row === stop ? 0 : -1;
  }
}

const markShown = () => mark(all(document, "[data-selected]")[0]?.dataset.selected);

markShown();
selectedRow()?.scrollIntoView({ block: "nearest" });

/** Set while a key moves the selection, which should not fill the history. */
let stepping = false;

/**
 * The button that opened the panel, if no row did. It knows the address of the page beneath.
 * @type {HTMLElement | undefined}
 */
let opener;

onHtmx("config:request", (exchange) => {
  if (exchange.sourceElement.matches("[data-opens-panel]")) {
    opener = exchange.sourceElement;
    mark(undefined);
  }
  const row = exchange.sourceElement.closest("[data-row]");
  if (!(row instanceof HTMLElement)) return;
  opener = undefined;
  mark(row.dataset.row);
  if (stepping) Object.assign(exchange, { replace: exchange.push, push: undefined });
});

// After a failure, the mark goes back to the row that the panel still shows.
onHtmx("error", markShown);
onHtmx("response:error", markShown);

// A table that keeps itself up to date comes without the mark.
onHtmx("after:swap", ({ sourceElement }) => sourceElement.matches("[data-refreshes]") && markShown());

/** @param {HTMLElement} row */
function open(row) {
  const [link] = all(row, "a");
  link.focus();
  link.click();
}

on("click", "[data-row]", (row, event) => {
  const onLink = event.target instanceof Element && event.target.closest("a, label");
  if (!onLink && getSelection()?.isCollapsed) open(row);
});

/** @param {HTMLElement} closer */
function close(closer) {
  const holder = closer.closest("#panel");
  holder?.dispatchEvent(new Event("htmx:abort"));
  (selectedRow()?.querySelector("a") ?? opener ?? all(document, "[data-opens-panel]").at(0))?.focus({ preventScroll: true });
  // With this state htmx loads the page afresh on Back and Forward, as it does for its own entries.
  history.replaceState({ htmx: true }, "");
  history.pushState({ htmx: true }, "", opener?.dataset.opensPanel || closer.getAttribute("href"));
  holder?.replaceChildren();
  mark(undefined);
}

on("click", "[data-close-panel]", (closer, event) => {
  event.preventDefault();
  close(closer);
});

document.addEventListener("keydown", (event) => {
  const focused = event.target instanceof Element ? event.target : document.body;
  if (event.defaultPrevented || event.altKey || event.ctrlKey || event.metaKey || !document.querySelector("#panel")) return;
  if (focused.closest("input:not([data-row] *), select, textarea, dialog, .menu[open]")) return;
  const [closer] = all(document, "[data-close-panel]");
  if (event.key === "Escape" && closer) close(closer);

  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (!step || focused.closest(".panel")) return;
  const from = selectedRow() ?? rows().find((row) => row.contains(focused));
  const next = from ? rows()[rows().indexOf(from) + step] : step > 0 && rows()[0];
  if (!next) {
    if (from && step > 0) all(document, ".pager [rel=next]")[0]?.focus();
    return;
  }
  event.preventDefault();
  stepping = Boolean(closer);
  open(next);
  stepping = false;
});

on("click", "[data-href]", (bar) => location.assign(bar.dataset.href ?? ""));
