/** @type {typeof import("typescript-5")} */
const ts = Reflect.get(globalThis, "ts");

// The engine has no Intl. The compiler needs it only to order completions, which the editor does again.
Reflect.set(globalThis, "Intl", { Collator: class { compare = (a = "", b = "") => (a < b ? -1 : Number(a > b)); } });

const library = "/lib.d.ts";
const maxProblems = 100;
const maxOptions = 1000;

/** The text of each file that the service has now. Those that stay the same are not parsed again. @type {Map<string, {text: string, version: number}>} */
const files = new Map();
let versions = 0;

/** These are the options of the tsconfig.json that comes with the bindings. @type {import("typescript-5").CompilerOptions} */
const options = {
  strict: true, noEmit: true, noLib: true, types: [], target: ts.ScriptTarget.ES2023, module: ts.ModuleKind.ES2022,
  moduleResolution: ts.ModuleResolutionKind.Bundler, noUncheckedSideEffectImports: true,
};

const service = ts.createLanguageService({
  getCompilationSettings: () => options,
  getScriptFileNames: () => [...files.keys()],
  getScriptVersion: (path) => String(files.get(path)?.version),
  getScriptSnapshot: (path) => (files.has(path) ? ts.ScriptSnapshot.fromString(files.get(path)?.text ?? "") : undefined),
  getCurrentDirectory: () => "/",
  getDefaultLibFileName: () => library,
  useCaseSensitiveFileNames: () => true,
  fileExists: (path) => files.has(path),
  readFile: (path) => files.get(path)?.text,
});

/** @param {string} text the declarations of the language itself */
export function start(text) {
  files.set(library, { text, version: 0 });
  service.getProgram()?.getTypeChecker(); // parses them now, ahead of the first question
}

/**
 * Answers a Question of package typescript with a Reply, both as JSON.
 * @param {string} question
 */
export function answer(question) {
  /** @type {{Files: Record<string, string>, Kind: string, File: string, Offset: number}} */
  const { Files, Kind, File, Offset } = JSON.parse(question);
  for (const path of files.keys()) if (path !== library && !(path.slice(1) in Files)) files.delete(path);
  for (const [path, text] of Object.entries(Files)) {
    if (files.get(`/${path}`)?.text !== text) files.set(`/${path}`, { text, version: ++versions });
  }
  if (Kind === "check") return JSON.stringify({ problems: problemsOf(Object.keys(Files).filter((path) => path.startsWith("src/"))) });
  return JSON.stringify(Kind === "hover" ? hover(`/${File}`, Offset) : complete(`/${File}`, Offset));
}

/** @param {string[]} paths */
function problemsOf(paths) {
  const found = paths.flatMap((path) => [...service.getSyntacticDiagnostics(`/${path}`), ...service.getSemanticDiagnostics(`/${path}`)]);
  return found.slice(0, maxProblems).map(({ file, start = 0, messageText }) => {
    const { line = 0, character = 0 } = file?.getLineAndCharacterOfPosition(start) ?? {};
    return { file: file?.fileName.slice(1), line: line + 1, column: character + 1, message: ts.flattenDiagnosticMessageText(messageText, " ").slice(0, 1000) };
  });
}

/**
 * @param {string} path
 * @param {number} offset
 */
function hover(path, offset) {
  const info = service.getQuickInfoAtPosition(path, offset);
  return { text: [info?.displayParts, info?.documentation].map(ts.displayPartsToString).filter(Boolean).join("\n") };
}

/**
 * @param {string} path
 * @param {number} offset
 */
function complete(path, offset) {
  const entries = service.getCompletionsAtPosition(path, offset, {})?.entries ?? [];
  return { options: entries.filter(({ kind, name }) => kind !== "warning" && !name.startsWith("__")).slice(0, maxOptions).map(({ name }) => name) };
}
