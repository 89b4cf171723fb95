import { all, find } from "./dom.js";

// While a form that may have to index a dataset waits for its answer, it shows how far that is.
setInterval(async () => {
  for (const holder of all(document, "[data-indexing]")) {
    if (!holder.closest("form.htmx-request")) holder.hidden = true;
    else await show(holder).catch(() => {}); // the form's own request tells of any failure
  }
}, 1000);

/** @param {HTMLElement} holder */
async function show(holder) {
  const response = await fetch(holder.dataset.indexing ?? "", { headers: { "HX-Request": "true" } });
  const percent = response.status === 200 ? await response.text() : "";
  find(holder, "progress", HTMLProgressElement).value = Number(percent);
  holder.hidden = percent === "";
}
