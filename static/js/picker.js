import { all, announceInput, find, fold, fromTemplate, on, onHtmx } from "./dom.js";
import { showProblem } from "./problem.js";

class Picker {
  /** @param {Element} within */
  constructor(within) {
    this.root = /** @type {HTMLElement} */ (within.closest("[data-picker]"));
    this.input = find(this.root, "[role=combobox]", HTMLInputElement);
    this.list = find(this.root, "[role=listbox]", HTMLElement);
  }

  get options() {
    return this.list.hidden ? [] : all(this.list, "[data-value]");
  }

  get active() {
    return this.options.find((option) => option.ariaSelected === "true");
  }

  search() {
    this.input.dispatchEvent(new Event("ambit:search"));
  }

  /** @param {boolean} open */
  setOpen(open) {
    this.list.hidden = !open;
    this.input.ariaExpanded = String(open);
    this.input.removeAttribute("aria-activedescendant");
  }

  /** @param {number} index */
  highlight(index) {
    const options = this.options;
    const active = options.at(index % options.length);
    for (const option of options) option.ariaSelected = String(option === active);
    if (!active) return;
    active.id = `${this.list.id}-${options.indexOf(active)}`;
    this.input.setAttribute("aria-activedescendant", active.id);
    active.scrollIntoView({ block: "nearest" });
  }

  /** Shows the answer to a search, if the user is still here, and makes the choice that Enter already asked for. */
  received() {
    if (document.activeElement !== this.input) return;
    this.setOpen(true);
    const exact = this.options.findIndex((option) => this.isTyped(option));
    this.highlight(Math.max(exact, 0));
    const wanted = "wanted" in this.input.dataset;
    delete this.input.dataset.wanted;
    delete this.input.dataset.stale;
    if (wanted && this.active) this.choose(this.active);
  }

  /** @param {HTMLElement} option */
  isTyped(option) {
    return option.dataset.label !== undefined && fold(option.dataset.label) === fold(this.input.value.trim());
  }

  /** @param {HTMLElement} option */
  choose(option) {
    const { value = "", label = "" } = option.dataset;
    for (const chip of all(this.root, ".chip")) {
      if (!("multiple" in this.root.dataset) || find(chip, "input", HTMLInputElement).value === value) chip.remove();
    }
    const chip = fromTemplate(this.root);
    find(chip, "input", HTMLInputElement).value = value;
    find(chip, ".clip", HTMLElement).textContent = label;
    find(chip, "button", HTMLElement).ariaLabel = `Remove ${label}`;
    this.input.before(chip);
    this.input.value = "";
    delete this.input.dataset.stale;
    this.setOpen(false);
    announceInput(this.root);
    if ("submits" in this.root.dataset) this.root.closest("form")?.requestSubmit();
  }

  /** @param {KeyboardEvent} event */
  press(event) {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step) {
      if (this.active) this.highlight(this.options.indexOf(this.active) + step);
      else this.search();
    } else if (event.key === "Enter") {
      if ("stale" in this.input.dataset) this.input.dataset.wanted = "";
      else if (this.active) this.choose(this.active);
      else if (!this.input.value) this.root.closest("form")?.requestSubmit();
    } else if (event.key === "Escape" && !this.list.hidden) {
      this.setOpen(false);
    } else {
      if (event.key === "Backspace" && !this.input.value) all(this.root, "[data-unchoose]").at(-1)?.click();
      return;
    }
    event.preventDefault();
  }

  /** A name that was typed in full counts as chosen. */
  leave() {
    const typed = this.options.filter((option) => this.isTyped(option));
    if (typed.length === 1 && !("submits" in this.root.dataset)) this.choose(typed[0]);
    this.setOpen(false);
  }
}

const combobox = "[data-picker] [role=combobox]";

on("focusin", "[data-submits] [role=combobox]", (input) => new Picker(input).search());
on("click", combobox, (input) => new Picker(input).search());
on("focusout", combobox, (input) => new Picker(input).leave());
on("input", combobox, (input) => (input.dataset.stale = ""));
on("keydown", combobox, (input, event) => event.isComposing || new Picker(input).press(event));

// The focus stays in the input while the pointer chooses.
on("mousedown", "[data-picker] [role=listbox]", (_, event) => event.preventDefault());
on("click", "[data-picker] [data-value]", (option) => new Picker(option).choose(option));

on("click", "[data-unchoose]", (button) => {
  const picker = new Picker(button);
  button.closest(".chip")?.remove();
  picker.input.focus();
  announceInput(picker.root);
});

// The answer to an earlier text would pass for the present one's, and Enter would choose from it.
onHtmx("after:request", ({ sourceElement, request }, event) => {
  if (!sourceElement.matches(combobox)) return;
  if (new URL(request.action, location.href).searchParams.get("q") !== new Picker(sourceElement).input.value) event.preventDefault();
});

onHtmx("after:swap", ({ sourceElement }) => sourceElement.matches(combobox) && new Picker(sourceElement).received());

// Text that was typed but not chosen looks like a value, and would be left out.
document.addEventListener(
  "submit",
  (event) => {
    const form = /** @type {HTMLFormElement} */ (event.target);
    const unchosen = all(form, combobox).map((input) => new Picker(input)).find((picker) => picker.input.value.trim());
    if (!unchosen) return;
    event.preventDefault();
    event.stopPropagation();
    showProblem(form, `Choose “${unchosen.input.value}” from the list, or clear it.`, unchosen.root.dataset.picker);
  },
  true,
);
