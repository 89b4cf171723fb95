import { all, announceInput, find, on, onHtmx } from "./dom.js";

// Some choices decide which other fields a form has. The server draws it again, with all that has been typed.

/** @param {Element} within */
export function redraw(within) {
  const form = within.closest("form");
  form?.requestSubmit(find(form, "[data-redraw]", HTMLButtonElement));
}

// This listener comes first, or a choice would outdate the request that it sends itself.
on("input", "#builder", (form) => {
  if (sent) sent.outdated = true;
  for (const note of all(form, "[data-once-changed]")) note.hidden = false;
});

on("input", ":is(select, input)[data-reshapes], [data-reshapes] [data-picker]", (control, event) => event.target === control && redraw(control));

// Text that the server checks is sent once the typing pauses.
let pause = 0;
on("input", "[data-rechecks]", (field, event) => {
  clearTimeout(pause);
  if (!Reflect.get(event, "isComposing")) pause = setTimeout(() => field.isConnected && redraw(field), 800);
});
on("change", "[data-renames]", redraw);

/**
 * The builder's request that is on its way: its button, whether the form has changed since, and the buttons pressed meanwhile.
 * @type {{button: HTMLButtonElement | null, outdated: boolean} | null}
 */
let sent = null;
/** @type {HTMLButtonElement[]} */
let waiting = [];

/** @param {Event | undefined} event */
const buttonOf = (event) => (event instanceof SubmitEvent && event.submitter instanceof HTMLButtonElement ? event.submitter : null);

/** @param {HTMLButtonElement | null} button */
const movesRows = (button) => /^(remove|raise) /.test(button?.value ?? "");

// While the form is busy, requests.js drops a press. One that names a row is not repeated if the rows are about to move.
onHtmx("config:request", ({ sourceElement, sourceEvent }) => {
  const button = buttonOf(sourceEvent);
  if (sourceElement.id !== "builder" || !sent || !button || !sent.button?.name) return;
  if (!waiting.includes(button) && !(movesRows(sent.button) && /\.\d/.test(button.value))) waiting.push(button);
});

onHtmx("before:request", ({ sourceElement, sourceEvent }) => {
  if (sourceElement.id !== "builder") return;
  sent = { button: buttonOf(sourceEvent), outdated: false };
  if (movesRows(sent.button)) for (const note of all(sourceElement, "[data-once-changed]")) note.hidden = false;
});

/** The pickers in which a search had been typed when the form was replaced. @type {HTMLElement[]} */
let searches = [];

// A drawing that would lose what was typed meanwhile is not shown, but asked for again.
onHtmx("after:request", ({ sourceElement, response }, event) => {
  if (sourceElement.id !== "builder" || !sent) return;
  if (response.status !== 200) waiting = [];
  else if (sent.outdated && sent.button?.name === "redraw") {
    event.preventDefault();
    waiting.unshift(sent.button);
  } else searches = all(sourceElement, "[role=combobox]:focus").filter((input) => Reflect.get(input, "value"));
});

onHtmx("finally:request", ({ sourceElement }) => {
  if (sourceElement.id !== "builder") return;
  if (document.activeElement === document.body) focusNear(sent?.button?.value ?? "");
  sent = null;
  for (const old of searches.splice(0)) {
    const input = document.getElementById(old.id);
    if (!(input instanceof HTMLInputElement) || input === old) continue;
    input.value = Reflect.get(old, "value");
    if ("wanted" in old.dataset) input.dataset.wanted = "";
    announceInput(input);
  }
  queueMicrotask(pressNext); // by then htmx has freed the form
});

/**
 * Moves the focus to the row that a redraw raised, or to the button that adds to the list from which it removed one.
 * @param {string} pressed
 */
function focusNear(pressed) {
  const [, verb, path = "", index] = pressed.match(/^(remove|raise) (.*)\.(\d+)\.$/) ?? [];
  const start = `f-${path.replaceAll(".", "-")}-${verb === "raise" ? `${Number(index) - 1}-` : "add"}`;
  if (verb) all(document, `:is(input, select, button)[id^="${start}"]`)[0]?.focus();
}

function pressNext() {
  const [old, form] = [sent ? undefined : waiting.shift(), document.getElementById("builder")];
  if (!old || !(form instanceof HTMLFormElement)) return;
  const same = [...form.querySelectorAll("button")].find((b) => b.id === old.id && b.name === old.name && b.value === old.value && b.type === "submit");
  if (same) form.requestSubmit(same);
  else pressNext();
}
