import { activate, all, announceInput, find, on, onHtmx, pageUser } from "./dom.js";

const holder = find(document, "#dialogs", HTMLElement);

/** Where this tab keeps what was typed or chosen in this page's dialog, so that cancelling, being asked again or signing in again does not lose it. */
const draftKey = `answers ${pageUser} ${location.pathname}`;

/** @param {ParentNode} root */
function answerFields(root) {
  return [...root.querySelectorAll("input:not([type=hidden], [type=password]), textarea")].filter(
    (field) => field instanceof HTMLInputElement || field instanceof HTMLTextAreaElement,
  );
}

/**
 * @param {HTMLInputElement | HTMLTextAreaElement} field
 * @returns {field is HTMLInputElement & {type: "checkbox" | "radio"}}
 */
function isTick(field) {
  return field.type === "checkbox" || field.type === "radio";
}

/**
 * @param {ParentNode} root
 * @param {URLSearchParams} values
 */
function fill(root, values) {
  for (const field of answerFields(root)) {
    if (isTick(field)) field.checked = values.getAll(field.name).includes(field.value);
    else field.value = values.get(field.name) ?? "";
  }
}

holder.addEventListener("input", () => {
  const answers = new URLSearchParams();
  for (const field of answerFields(holder)) {
    // An acknowledgement is of the words on screen, so it is never ticked for the user.
    if (field.closest(".tick") && !field.closest(".option")) continue;
    if (!isTick(field) || field.checked) answers.append(field.name, field.value);
  }
  sessionStorage.setItem(draftKey, answers.toString());
});

/** @type {Element | null} */
let opener = null;

function openServed() {
  const dialog = holder.querySelector("dialog:not([data-shown])");
  if (!(dialog instanceof HTMLDialogElement)) return;
  dialog.dataset.shown = "";
  if (document.activeElement !== document.body) opener = document.activeElement;
  fill(dialog, new URLSearchParams(sessionStorage.getItem(draftKey) ?? ""));
  dialog.addEventListener("close", () => opener instanceof HTMLElement && opener.focus());
  dialog.showModal();
  dialog.querySelector("textarea")?.focus();
}

onHtmx("after:swap", openServed);

/**
 * Shows a dialog that htmx did not fetch.
 * @param {string} html
 */
export function showServedDialog(html) {
  holder.innerHTML = html;
  activate(holder);
  openServed();
}

export function closeServedDialog() {
  holder.querySelector("dialog")?.close();
}

/** Closes the dialog of an interaction that has happened. The next one starts empty. */
export function forgetAnswers() {
  closeServedDialog();
  sessionStorage.removeItem(draftKey);
}

on("click", "[data-opens]", (button) => find(document, `#${button.dataset.opens}`, HTMLDialogElement).showModal());
on("click", "[data-closes]", (button) => button.closest("dialog")?.close());

on("click", "[data-fills]", (button) => {
  const question = button.closest(".question");
  if (!question) return;
  fill(question, new URLSearchParams(button.dataset.fills));
  announceInput(question);
  button.closest("details")?.removeAttribute("open");
  all(question, "textarea, :checked")[0]?.focus();
});

on("keydown", "dialog textarea", (field, event) => {
  if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) field.closest("form")?.requestSubmit();
});

on("submit", "[action='/sign-out']", () => sessionStorage.clear());

// hx-confirm asks in the page's own dialog.
onHtmx("confirm", ({ confirm, sourceEvent }, event) => {
  const { issueRequest, dropRequest } = /** @type {CustomEvent<{issueRequest: () => void, dropRequest: () => void}>} */ (event).detail;
  event.preventDefault();
  // Drawing a form again changes nothing.
  if (sourceEvent instanceof SubmitEvent && sourceEvent.submitter?.matches("[name=redraw]")) return issueRequest();
  const verb = sourceEvent instanceof SubmitEvent ? sourceEvent.submitter?.textContent?.trim() : "";
  askFirst(verb || "Go on", confirm ?? "", issueRequest, dropRequest);
});

/**
 * Says what a step will do, with the step's own word on the button.
 * @param {string} verb
 * @param {string} warning
 * @param {() => void} agreed
 * @param {() => void} [cancelled]
 */
export function askFirst(verb, warning, agreed, cancelled) {
  const dialog = find(document, "#confirm", HTMLDialogElement);
  find(dialog, "h2", HTMLElement).textContent = `${verb}?`;
  find(dialog, "p", HTMLElement).textContent = warning;
  find(dialog, ".primary", HTMLElement).textContent = verb;
  dialog.returnValue = "";
  dialog.onclose = () => (dialog.returnValue ? agreed() : cancelled?.());
  dialog.showModal();
}
