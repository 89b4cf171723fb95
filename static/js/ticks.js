import { all, fold, on } from "./dom.js";

on("input", "[data-sifts]", (field) => {
  const list = field.closest("[data-sifted]");
  if (!list || !(field instanceof HTMLInputElement)) return;
  const wanted = fold(field.value.trim());
  for (const tick of all(list, ".tick")) tick.hidden = !fold(tick.textContent ?? "").includes(wanted);
  for (const note of all(list, "[data-unmatched]")) note.hidden = all(list, ".tick:not([hidden])").length > 0;
});

on("click", "[data-ticks]", (button) => {
  const form = button.closest("form");
  if (!form) return;
  const values = button.dataset.ticks?.split(" ") ?? [];
  for (const box of form.querySelectorAll("input")) box.checked ||= box.type === "checkbox" && values.includes(box.value);
  form.dispatchEvent(new Event("change"));
  all(form, "#save")[0]?.focus();
});
