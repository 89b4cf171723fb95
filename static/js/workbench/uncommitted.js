import { find } from "../dom.js";
import { draftedPaths } from "./drafts.js";

// Only the browser knows of unsaved changes, and a version that lacks them cannot be taken back.
const notice = find(document, "#uncommitted", HTMLElement);

function draw() {
  const paths = draftedPaths(notice.dataset.repository ?? "").sort(new Intl.Collator("en").compare);
  find(notice, "span", HTMLElement).textContent = paths.join(", ");
  notice.hidden = paths.length === 0;
}

addEventListener("storage", draw);
draw();
