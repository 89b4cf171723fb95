import { find, on } from "./dom.js";

// Some choices decide which other fields a form has. The server draws it again, with all that has been typed.
on("input", ":is(select, input)[data-reshapes], [data-reshapes] [data-picker]", (control, event) => {
  const form = control.closest("form");
  if (event.target === control) form?.requestSubmit(find(form, "[data-redraw]", HTMLButtonElement));
});
