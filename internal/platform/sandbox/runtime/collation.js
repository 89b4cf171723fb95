import { sortKey } from "./host.js";

/** @typedef {{numeric?: boolean, sensitivity?: string, ignorePunctuation?: boolean, caseFirst?: string}} CompareOptions */

/**
 * The keys that the worker has given, by options and text. A sort needs each many times.
 * @type {Map<string, string>}
 */
const keys = new Map();
const mostKept = 16 << 20;
let kept = 0;

/**
 * @param {string} text
 * @param {string} locale
 * @param {CompareOptions} options
 */
function keyOf(text, locale, { numeric, sensitivity, ignorePunctuation, caseFirst }) {
  if (ignorePunctuation) text = text.replace(/[\p{P}\s]/gu, "");
  // Small letters come first, so swapping the cases puts capitals there.
  if (caseFirst === "upper") text = text.replace(/\p{L}/gu, (letter) => (letter === letter.toLowerCase() ? letter.toUpperCase() : letter.toLowerCase()));
  const name = `${locale} ${numeric} ${sensitivity} ${text}`;
  const known = keys.get(name);
  if (known !== undefined) return known;
  const key = sortKey(JSON.stringify({ text, options: { locale, sensitivity, numeric: Boolean(numeric) } }));
  if ((kept += name.length + key.length) > mostKept) {
    keys.clear();
    kept = 0;
  }
  keys.set(name, key);
  return key;
}

/**
 * The engine's own compares code points, and ignores its options.
 * @this {string}
 * @param {unknown} other
 * @param {string | string[]} [locales]
 * @param {CompareOptions} [options]
 */
export function localeCompare(other, locales, options) {
  const locale = String((Array.isArray(locales) ? locales[0] : locales) ?? "und");
  const mine = keyOf(String(this), locale, options ?? {});
  const theirs = keyOf(String(other), locale, options ?? {});
  return mine < theirs ? -1 : Number(mine > theirs);
}
