import { find, onHtmx } from "../dom.js";

// An earlier run's result would pass for that of one which is slow, or was refused.
const outcome = find(document, "#outcome", HTMLElement);
const running = Object.assign(document.createElement("p"), { className: "muted", textContent: "Running…" });

onHtmx("before:request", ({ sourceElement, sourceEvent }) => {
  const redraws = sourceEvent instanceof SubmitEvent && sourceEvent.submitter?.matches("[data-redraw]");
  if (sourceElement.id === "run" && !redraws) outcome.replaceChildren(running);
});

onHtmx("finally:request", ({ sourceElement }) => sourceElement.id === "run" && running.remove());
