import { all, announceInput, find, fromTemplate, on } from "./dom.js";

on("click", "[data-add-row]", (button) => {
  const list = button.closest("[data-repeats]");
  if (!list) return;
  const row = fromTemplate(list);
  find(list, ":scope > template", HTMLTemplateElement).before(row);
  all(row, "input")[0]?.focus();
});

on("click", "[data-remove-row]", (button) => {
  const list = button.closest("[data-repeats]");
  if (!list) return;
  button.closest("[data-repeated]")?.remove();
  find(list, "[data-add-row]", HTMLElement).focus();
  announceInput(list);
});
