import * as cm from "../../vendor/codemirror/codemirror.min.js";

/**
 * Asks the server's TypeScript compiler about a place in the open file. It gives nothing if that fails.
 * @typedef {(kind: "hover" | "complete", offset: number) => Promise<{text?: string, options?: string[]}>} Ask
 */

/**
 * Completion, and types on hover.
 * @param {Ask} ask
 */
export function assistance(ask) {
  /** @type {import("@codemirror/autocomplete").CompletionSource} */
  const complete = async (context) => {
    if (!context.explicit && !context.matchBefore(/[A-Za-z_$."'][\w$]*/)) return null;
    const { options = [] } = await ask("complete", context.pos);
    // An object's own properties come before those that every object has, such as $primaryKey.
    const ranked = options.map((label) => ({ label, boost: label.startsWith("$") ? -1 : 0 }));
    return { from: context.matchBefore(/[\w$]*/)?.from ?? context.pos, options: ranked, validFor: /^[\w$]*$/ };
  };
  const hover = cm.hoverTooltip(async (view, position) => {
    const word = view.state.wordAt(position);
    const { text } = word ? await ask("hover", word.from) : {};
    const dom = Object.assign(document.createElement("div"), { className: "type-hint", textContent: text });
    return word && text ? { pos: word.from, end: word.to, above: true, create: () => ({ dom }) } : null;
  });
  return [cm.autocompletion({ icons: false, override: [complete] }), hover];
}
