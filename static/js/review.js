import { all, find, on, onHtmx } from "./dom.js";

const ticks = () => all(document, "input[form=bulk]").filter((tick) => tick instanceof HTMLInputElement);

function countTicked() {
  const count = ticks().filter((tick) => tick.checked).length;
  for (const slot of all(document, "[data-ticked]")) slot.textContent = `${count} chosen`;
}

on("change", "input[form=bulk]", countTicked);

on("click", "[data-tick-all]", () => {
  for (const tick of ticks()) tick.checked = true;
  countTicked();
});

/** Notes that are not sent yet, by record, so that a look at another loses none. @type {Map<string, string>} */
const drafts = new Map();

/** @param {Element} form */
const recordOf = (form) => find(form, "[name=recordRids]", HTMLInputElement).value;

on("input", "#decide", (form) => drafts.set(recordOf(form), find(form, "textarea", HTMLTextAreaElement).value));

onHtmx("after:swap", () => {
  for (const form of all(document, "#decide")) find(form, "textarea", HTMLTextAreaElement).value ||= drafts.get(recordOf(form)) ?? "";
});

// Back must not offer again a note that was sent.
addEventListener("pagehide", () => {
  drafts.clear();
  for (const form of all(document, "#decide")) find(form, "textarea", HTMLTextAreaElement).value = "";
});

on("click", "#decide button", (button) => {
  const others = ticks().filter((tick) => tick.checked).length;
  if (others > 0) button.closest("form")?.setAttribute("hx-confirm", `This decides on the open record alone, and clears your choice of ${others}.`);
  else button.closest("form")?.removeAttribute("hx-confirm");
  const later = all(document, "[data-row][aria-current] ~ [data-row]:has(input[form=bulk])");
  find(button.closest("form") ?? document, "[name=next]", HTMLInputElement).value = later[0]?.dataset.row ?? "";
});

/** @param {"ACCEPTED" | "FLAGGED"} status */
const decide = (status) => all(document, `#decide [value=${status}]`)[0]?.click();

on("keydown", "#decide textarea", (_, event) => {
  if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) decide("FLAGGED");
  if (event.key !== "Escape") return;
  event.preventDefault();
  all(document, "#records [aria-current] a")[0]?.focus();
});

// Single keys work only within the table and the panel, and only once the panel shows the marked row.
on("keydown", "#records, #panel", (_, event) => {
  const typing = event.target instanceof Element && event.target.matches("textarea, input:not([type=checkbox])");
  if (typing || event.altKey || event.ctrlKey || event.metaKey || event.repeat) return;
  const marked = all(document, "[data-row][aria-current]")[0]?.dataset.row;
  if (marked && marked !== all(document, "[data-selected]")[0]?.dataset.selected) return;
  if (event.key.toLowerCase() === "a") decide("ACCEPTED");
  if (event.key.toLowerCase() !== "f") return;
  event.preventDefault();
  all(document, "#decide textarea")[0]?.focus();
});

// Each decision loads the page afresh, and the keys must go on working.
if (document.querySelector("#decide")) all(document, "#records [aria-current] a")[0]?.focus();
