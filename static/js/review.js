import { all, find, on, onHtmx, pageUser } from "./dom.js";
import { showProblem, toast } from "./problem.js";

const ticks = () => all(document, "input[form=bulk][type=checkbox]").filter((tick) => tick instanceof HTMLInputElement);

function countTicked() {
  const count = ticks().filter((tick) => tick.checked).length;
  for (const slot of all(document, "[data-ticked]")) slot.textContent = `${count} chosen`;
}

on("change", "input[form=bulk]", countTicked);

on("click", "[data-tick-all]", () => {
  for (const tick of ticks()) tick.checked = !tick.matches("[data-flagged]");
  countTicked();
});

// A note that is not sent yet is kept for this tab, so that it outlasts another record, another page and a new sign-in.

/** @param {Element} form */
const draftKey = (form) => `note ${pageUser} ${form.querySelector("[name=recordRids]")?.getAttribute("value") ?? "bulk"}`;

/** @param {Element} form */
const noteOf = (form) => /** @type {HTMLInputElement | HTMLTextAreaElement} */ (find(form, "[name=note]", HTMLElement));

on("input", "#decide, #bulk", (form) => sessionStorage.setItem(draftKey(form), noteOf(form).value));
on("click", "#bulk [type=reset]", () => sessionStorage.removeItem(draftKey(find(document, "#bulk", HTMLElement))));

/** Holds what was typed after F while the record was still loading. It is absent at other times. */
const typedAheadKey = `typed ahead ${pageUser}`;
const stopTypingAhead = () => sessionStorage.removeItem(typedAheadKey);

/** Set from when another page is asked for until it comes. */
let leaving = false;

/** Whether the panel is about to show another record. */
function loading() {
  const marked = all(document, "[data-row][aria-current]")[0]?.dataset.row;
  return leaving || (marked !== undefined && marked !== all(document, "[data-selected]")[0]?.dataset.selected);
}

function restoreNotes() {
  if (loading()) return;
  const typedAhead = sessionStorage.getItem(typedAheadKey);
  stopTypingAhead();
  for (const form of all(document, "#decide, #bulk")) {
    const note = noteOf(form);
    note.value = sessionStorage.getItem(draftKey(form)) ?? "";
    if (typedAhead === null || form.id !== "decide") continue;
    sessionStorage.setItem(draftKey(form), (note.value += typedAhead));
    note.focus();
  }
}

/** Why a decision was refused, while the panel is being loaded again. */
let conflict = "";

onHtmx("after:swap", ({ sourceElement }) => {
  restoreNotes();
  if (!conflict || !sourceElement.closest("[data-row]")) return;
  for (const form of all(document, "#decide")) showProblem(form, conflict);
  conflict = "";
});
onHtmx("before:request", ({ sourceElement }) => (leaving ||= sourceElement.matches("#decide")));
onHtmx("after:request", ({ sourceElement, response, text }) => {
  const decided = response.headers.get("HX-Redirect")?.startsWith("/sign-in") === false;
  if (decided && sourceElement.matches("#decide, #bulk")) sessionStorage.removeItem(draftKey(sourceElement));
  if (response.status >= 400) cancelLeaving();
  // Someone else has decided meanwhile, so the panel is loaded again to show that.
  const [row] = all(document, "#records [aria-current] a");
  if (row && response.status === 409 && sourceElement.matches("#decide") && !response.headers.get("Ambit-Field")) {
    conflict = text;
    row.click();
  }
});
onHtmx("error", (exchange) => exchange?.sourceElement?.matches("#decide") && cancelLeaving());
document.addEventListener("pointerdown", stopTypingAhead);

function cancelLeaving() {
  leaving = false;
  stopTypingAhead();
}

/** The address of the first record on the next page, if there is one. */
function nextPage() {
  const [link] = all(document, ".pager [rel=next]");
  if (!(link instanceof HTMLAnchorElement)) return undefined;
  const address = new URL(link.href);
  address.searchParams.set("record", "first");
  return address.href;
}

on("click", "#decide button", (button) => {
  const form = find(document, "#decide", HTMLFormElement);
  const others = ticks().filter((tick) => tick.checked).length;
  const warning = [button.dataset.warning, others > 0 && `This decides on the open record alone, and clears your choice of ${others}.`];
  if (warning.some(Boolean)) form.setAttribute("hx-confirm", warning.filter(Boolean).join(" "));
  else form.removeAttribute("hx-confirm");
  const [later] = all(document, "[data-row][aria-current] ~ [data-row]:has(input[form=bulk]) a");
  const onThisPage = document.querySelector("[data-row][aria-current]") !== null;
  find(form, "[name=next]", HTMLInputElement).value = later?.getAttribute("href") ?? ((onThisPage && nextPage()) || "");
});

/** @param {"ACCEPTED" | "FLAGGED"} status */
const decide = (status) => all(document, `#decide button[value=${status}]`)[0]?.click();

on("keydown", "#decide textarea", (_, event) => {
  if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) decide("FLAGGED");
  if (event.key !== "Escape") return;
  event.preventDefault();
  all(document, "#records [aria-current] a")[0]?.focus();
});

/**
 * Keeps a key for the note of the record that is loading, so that no letter of it acts as a command.
 * @param {KeyboardEvent} event
 * @param {string} typed
 */
function typeAhead(event, typed) {
  event.preventDefault();
  if (event.key === "Escape") stopTypingAhead();
  else if (event.key === "Backspace") sessionStorage.setItem(typedAheadKey, [...typed].slice(0, -1).join(""));
  else if ([...event.key].length === 1) sessionStorage.setItem(typedAheadKey, typed + event.key);
}

/** When a letter that is no command was last pressed outside a field. An A soon after that is part of a word. */
let strayLetterAt = -Infinity;

// Single keys work only within the table and the panel. This runs before the panel's own keys.
document.addEventListener(
  "keydown",
  (event) => {
    const typed = sessionStorage.getItem(typedAheadKey);
    // A record can be on the page a moment before its note has the focus.
    if (typed !== null && !loading()) return restoreNotes();
    if (event.metaKey || (event.ctrlKey && !event.altKey) || !(event.target instanceof Element)) {
      if (typed !== null && event.key === "Enter") toast("Not flagged yet: the record is still loading. Press Ctrl+Enter again once it shows.");
      return;
    }
    if (typed !== null) return typeAhead(event, typed);
    const typing = event.target.matches("textarea, input:not([type=checkbox])");
    if (event.altKey || event.repeat || (!leaving && (typing || !event.target.closest("#records, #panel")))) return;
    const key = event.key.toLowerCase();
    const next = key === "arrowdown" && event.target.closest("[data-row][aria-current]:last-child") && nextPage();
    if (next) {
      leaving = true;
      location.assign(next);
    } else if (key === "f" && loading()) sessionStorage.setItem(typedAheadKey, "");
    else if (key === "f") all(document, "#decide textarea")[0]?.focus();
    else if (key === "a" && !loading() && event.timeStamp - strayLetterAt > 2000) decide("ACCEPTED");
    else {
      if (/^\p{L}$/u.test(key) && (key !== "a" || event.timeStamp - strayLetterAt <= 2000)) strayLetterAt = event.timeStamp;
      return;
    }
    event.preventDefault();
  },
  true,
);

// Each decision loads the page afresh, and the keys must go on working.
if (document.querySelector("[data-selected]") && document.querySelector("#bulk")) all(document, "#records [aria-current] a")[0]?.focus();
restoreNotes();
