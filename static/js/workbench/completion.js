/** @import { Completion, CompletionContext } from "@codemirror/autocomplete" */

/**
 * An object type of the bindings: each property's type, and where each link leads.
 * @typedef {{name: string, properties: Record<string, string>, links: Record<string, string>}} BoundType
 */

const members = "where pivotTo fetchPage fetchOne fetchOneWithErrors asyncIter aggregate create update delete link unlink getEdits".split(" ");
const dollarMembers = "$link $primaryKey $title $apiName $count $group".split(" ");
const dollarKeys = `$and $or $not $eq $ne $in $isNull $lt $lte $gt $gte $startsWith $containsAllTerms $containsAnyTerm $containsAllTermsInOrder
  $select $groupBy $count $orderBy $pageSize $nextPageToken`.split(/\s+/);

/**
 * @param {string[]} labels
 * @param {string} type
 * @returns {Completion[]}
 */
function plain(labels, type) {
  return labels.map((label) => ({ label, type }));
}

/**
 * Completes from the bindings by what comes before the cursor. It knows no types, so it offers the members of every object type that the file names.
 * @param {BoundType[]} types
 */
export function completeFrom(types) {
  /** @param {CompletionContext} context */
  return (context) => {
    const word = context.matchBefore(/[\w$]*/);
    if (!word) return null;
    const [source, before] = [context.state.doc.toString(), context.state.sliceDoc(Math.max(0, word.from - 200), word.from)];
    const named = types.filter(({ name }) => new RegExp(`\\b${name}\\b`).test(source));
    /** @param {"properties" | "links"} part */
    const of = (part) => named.flatMap((type) => Object.entries(type[part]).map(([label, detail]) => ({ label, detail: `${detail}, of ${type.name}`, type: "property", boost: 1 })));

    if (/(\$link\??\.|pivotTo\(\s*["'])$/.test(before)) return { from: word.from, options: of("links") };
    if (/[\w)\]]\s*\??\.$/.test(before) && !/\d\.$/.test(before)) return { from: word.from, options: [...of("properties"), ...plain(members, "method"), ...plain(dollarMembers, "property")] };
    if (word.from === word.to && !context.explicit) return null;
    const keys = /[{,]\s*["']?$/.test(before) ? [...of("properties"), ...plain(dollarKeys, "keyword")] : [];
    return { from: word.from, options: [...keys, ...types.map(({ name }) => ({ label: name, detail: "object type", type: "class" }))] };
  };
}
