/**
 * The one span of base's lines that an edit replaces, from its first change to its last.
 * @param {string[]} base
 * @param {string[]} edited
 */
function spanOf(base, edited) {
  let [start, kept] = [0, 0];
  const most = Math.min(base.length, edited.length);
  while (start < most && base[start] === edited[start]) start++;
  while (start + kept < most && base.at(-1 - kept) === edited.at(-1 - kept)) kept++;
  return { start, end: base.length - kept, lines: edited.slice(start, edited.length - kept) };
}

/**
 * Makes two edits of one text together. Where they meet, it keeps both between markers, which fail the checks.
 * @param {string} baseText
 * @param {string} mineText
 * @param {string} theirText
 */
export function merge(baseText, mineText, theirText) {
  if (mineText === theirText) return { merged: mineText, conflict: false };
  const [base, mine, theirs] = [baseText, mineText, theirText].map((text) => text.split(/\r?\n/));
  const [first, second] = [spanOf(base, mine), spanOf(base, theirs)].sort((a, b) => a.start - b.start);
  if (first.end < second.start) {
    const lines = [base.slice(0, first.start), first.lines, base.slice(first.end, second.start), second.lines, base.slice(second.end)];
    return { merged: lines.flat().join("\n"), conflict: false };
  }
  const { start, end, lines } = spanOf(mine, theirs);
  const marked = [mine.slice(0, start), "<<<<<<< yours", mine.slice(start, end), "=======", lines, ">>>>>>> the newer commit", mine.slice(end)];
  return { merged: marked.flat().join("\n"), conflict: true };
}
