import { all, find, on } from "./dom.js";

const openMenus = () => all(document, ".menu[open]");

/** @param {HTMLElement} menu */
function closeAndReturn(menu) {
  menu.removeAttribute("open");
  find(menu, "summary", HTMLElement).focus();
}

/** @param {Event} event */
function closeOthers(event) {
  for (const menu of openMenus()) if (!event.composedPath().includes(menu)) menu.removeAttribute("open");
}

document.addEventListener("pointerdown", closeOthers);
document.addEventListener("focusin", (event) => event.target instanceof Element && event.target.id !== "content" && closeOthers(event));

on("click", ".popup.items :is(a, button)", (item) => {
  const menu = item.closest(".menu");
  if (menu instanceof HTMLElement) closeAndReturn(menu);
});

// It captures, so that Escape closes a menu before the panel beneath it.
document.addEventListener(
  "keydown",
  (event) => {
    const [menu] = openMenus();
    if (event.key !== "Escape" || !menu) return;
    event.preventDefault();
    closeAndReturn(menu);
  },
  true,
);

document.addEventListener(
  "toggle",
  ({ target }) => {
    if (!(target instanceof HTMLElement) || !target.matches(".menu[open]")) return;
    const popup = find(target, ".popup", HTMLElement);
    popup.classList.remove("flipped");
    popup.classList.toggle("flipped", popup.getBoundingClientRect().right > (target.closest("main, body")?.getBoundingClientRect().right ?? 0));
    all(popup, "a, input:not([type=hidden]), button")[0]?.focus();
  },
  true,
);
