import { on } from "./dom.js";
import { toast } from "./problem.js";

on("click", "[data-copy]", async (button) => {
  try {
    await navigator.clipboard.writeText(button.dataset.copy ?? "");
    toast("Copied.");
  } catch {
    // Browsers keep the clipboard from pages that are served without HTTPS.
    if (button.previousElementSibling) getSelection()?.selectAllChildren(button.previousElementSibling);
    toast("It is selected. Press Ctrl+C or ⌘C to copy it.");
  }
});
