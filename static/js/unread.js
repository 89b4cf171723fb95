import { all } from "./dom.js";

// The count has a request of its own, so that no page waits for it. That bypasses htmx, which would show a failure or follow a redirect.
for (const badge of all(document, "#unread")) {
  fetch(badge.dataset.source ?? "", { headers: { "HX-Request": "true" }, priority: "low" })
    .then((response) => (response.status === 200 ? response.text() : ""))
    .then((count) => {
      badge.replaceChildren(count, Object.assign(document.createElement("span"), { className: "unseen", textContent: " unread" }));
      badge.hidden = !count;
    })
    .catch(() => {}); // the page is whole without it
}
