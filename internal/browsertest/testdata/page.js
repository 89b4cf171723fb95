const say = (text) => (document.querySelector("output").textContent = text);
const on = (css, type, listener) => document.querySelector(css).addEventListener(type, listener);

on("#twin", "click", (event) => say(`clicked ${event.isTrusted}`));
on("#far", "dblclick", () => say("double"));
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
