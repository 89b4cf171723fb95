import { find } from "../dom.js";
import { clearProblem, showProblem } from "../problem.js";

// The server's rule, so that a mistake is caught before anything is written in the file.
const pathSyntax = /^src\/([\p{L}\p{N}_][\p{L}\p{N}_-]*\/)*[\p{L}\p{N}_][\p{L}\p{N}_.-]*(?<!\.d)\.ts$/u;

/**
 * Lists the files by folder.
 * @param {import("./drafts.js").Drafts} drafts
 * @param {string} open
 */
export function drawFiles(drafts, open) {
  /** @type {Map<string, HTMLElement[]>} */
  const folders = new Map();
  for (const path of drafts.paths()) {
    const [folder, name] = [path.slice(0, path.lastIndexOf("/")), path.slice(path.lastIndexOf("/") + 1)];
    const state = !drafts.changes.has(path) ? "" : drafts.get(path) === null ? "deleted" : drafts.committed.has(path) ? "changed" : "new";
    const button = Object.assign(document.createElement("button"), { type: "button", title: path, ariaCurrent: path === open ? "true" : null });
    button.dataset.file = path;
    button.append(span("clip", name), span("hint", state));
    folders.set(folder, [...(folders.get(folder) ?? [span("hint clip", folder)]), button]);
  }
  const list = find(document, "#files", HTMLElement);
  const focused = list.contains(document.activeElement);
  list.replaceChildren(...[...folders.values()].flat());
  if (focused) find(list, "[aria-current]", HTMLElement).focus();
}

/**
 * @param {string} className
 * @param {string} textContent
 */
function span(className, textContent) {
  return Object.assign(document.createElement("span"), { className, textContent });
}

/**
 * Asks for the path of a file that does not exist yet.
 * @param {import("./drafts.js").Drafts} drafts
 * @param {{title: string, verb: string, suggested: string, offersEdits?: boolean}} question
 * @param {(path: string, edits: boolean) => void} chosen
 */
export function askForPath(drafts, { title, verb, suggested, offersEdits }, chosen) {
  const dialog = find(document, "#path-dialog", HTMLDialogElement);
  const [form, field] = [find(dialog, "form", HTMLFormElement), find(dialog, "input", HTMLInputElement)];
  form.onsubmit = (event) => {
    event.preventDefault();
    const path = field.value.trim().replace(/(\.ts)?$/, ".ts");
    if (!pathSyntax.test(path)) return showProblem(form, "A path is like src/functions/name.ts: under src/, of letters, digits, dashes and underscores.", "path");
    if (drafts.get(path) !== null) return showProblem(form, "There is a file at that path already.", "path");
    dialog.close();
    chosen(path, find(form, "[name=edits]", HTMLInputElement).checked);
  };
  find(dialog, "h2", HTMLElement).textContent = title;
  find(form, ".primary", HTMLElement).textContent = verb;
  find(form, "#starter", HTMLElement).hidden = !offersEdits;
  form.reset();
  clearProblem(form);
  field.value = suggested;
  dialog.showModal();
  field.setSelectionRange(suggested.lastIndexOf("/") + 1, suggested.length - ".ts".length);
}

/**
 * What a new file starts with.
 * @param {string} path
 * @param {string | undefined} type an imported object type
 * @param {boolean} edits
 */
export function starter(path, type, edits) {
  if (!path.startsWith("src/functions/")) return "";
  const stem = path.replace(/^.*\/|\.ts$/g, "").replace(/[-.](\w)/g, (_, letter) => letter.toUpperCase());
  const name = /^[A-Za-z]\w*$/.test(stem) ? stem : "myFunction";
  if (!type) return `export default function ${name}(name: string): string {\n  return \`Hello, \${name}\`;\n}\n`;
  if (edits) {
    return `import type { Client, Osdk } from "@osdk/client";
import { createEditBatch, type Edits } from "@osdk/functions";
import { ${type} } from "@ontology/sdk";

export default function ${name}(client: Client, target: Osdk.Instance<${type}>): Edits.Object<${type}>[] {
  const batch = createEditBatch<Edits.Object<${type}>>(client);
  batch.update(target, { /* property: value */ });
  return batch.getEdits();
}
`;
  }
  return `import type { Client } from "@osdk/client";
import { ${type} } from "@ontology/sdk";

export default async function ${name}(client: Client): Promise<number> {
  const totals = await client(${type}).aggregate({ $select: { $count: "unordered" } });
  return totals.$count;
}
`;
}
