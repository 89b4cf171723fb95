const say = (text) => (document.querySelector("output").textContent = text);
const on = (css, type, listener) => document.querySelector(css).addEventListener(type, listener);

on("#twin", "click", (event) => say(`clicked ${event.isTrusted}`));
on("#far", "dblclick", () => say("double"));
// It is redrawn under the first press, as a list is when an answer arrives.
on("#dodge", "mousedown", ({ target }) => {
  target.replaceWith(target.cloneNode(true));
  on("#dodge", "click", () => say("caught"));
});
on("#push", "click", () => history.pushState(null, "", "/?pushed"));
on("#confirm", "click", (event) => confirm("Sure?") && event.target.remove());
on("[name=name]", "keydown", (event) => say(`key ${event.key} ${event.ctrlKey}`));
on("#break", "click", async () => {
  await fetch("/missing");
  console.warn("only a warning");
  console.error("logged");
  document.body.append(Object.assign(document.createElement("script"), { textContent: "1" }));
  say("broken");
  throw new Error("thrown");
});
