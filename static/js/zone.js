import { on } from "./dom.js";

// The server writes every time, and reads every date filter, in the zone that this cookie names.
const cookie = `ambit_zone=${Intl.DateTimeFormat().resolvedOptions().timeZone}`;
const isStored = () => document.cookie.split("; ").includes(cookie);

if (!isStored()) {
  document.cookie = `${cookie}; path=/; max-age=31536000; samesite=lax`;
  const drawnIn = `ambit_zone=${document.documentElement.dataset.zone}`;
  if (isStored() && drawnIn !== cookie && document.querySelector("time, .filters")) location.reload();
}

on("focusin", "input[list=zones]", (input) => {
  const { list } = /** @type {HTMLInputElement} */ (input);
  if (list && !list.options.length) list.append(...["UTC", ...Intl.supportedValuesOf("timeZone")].map((name) => new Option(name)));
});
