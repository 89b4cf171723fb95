import { ask, checkOptions, unsupported } from "./host.js";
import { fromText, toText } from "./values.js";

/**
 * @typedef {object} GroupBy
 * @property {number} [$exactWithLimit]
 * @property {{$limit?: number, $defaultValue?: string, $includeNullValue?: boolean}} [$exact]
 * @property {number} [$fixedWidth]
 * @property {[unknown, unknown][]} [$ranges]
 * @property {[number, string]} [$duration]
 */
/** @typedef {{$select: Record<string, string>, $groupBy?: Record<string, GroupBy | "exact">}} Options */
/** @typedef {{Type: string, Text: string}} Cell */

const metricKinds = ["min", "max", "sum", "avg", "exactDistinct", "approximateDistinct"];
const shortUnits = new Map([["sec", "second"], ["min", "minute"], ["hr", "hour"], ["wk", "week"], ["mo", "month"], ["yr", "year"]]);

/**
 * @param {object} set
 * @param {Options} options
 */
export function aggregate(set, options) {
  checkOptions(options, ["$select", "$groupBy"]);
  const selected = Object.entries(options.$select ?? {});
  const groupBy = Object.entries(options.$groupBy ?? {}).map(([property, by]) => ({ property, by: by === "exact" ? {} : by }));
  const largest = Math.max(0, ...groupBy.map(({ by }) => by.$exactWithLimit ?? by.$exact?.$limit ?? 0));
  /** @type {{Keys: Cell[], Metrics: Cell[]}[] | null} */
  const groups = ask({ op: "aggregate", set, aggregation: { metrics: selected.map(metricOf), groupings: groupBy.map(groupingOf), largest } });
  const rows = (groups ?? []).map(({ Keys, Metrics }) => {
    /** @type {Record<string, unknown>} */
    const row = Object.create(null);
    selected.forEach(([name], i) => {
      const [[property, kind], figure] = [name.split(":"), fromText(Metrics[i].Type, Metrics[i].Text)];
      row[property] = kind ? Object.assign(row[property] ?? {}, { [kind]: figure }) : figure;
    });
    const keys = groupBy.map(({ property, by }, i) => {
      const range = by.$ranges?.[Number(Keys[i].Text)];
      return [property, range ? { startValue: range[0], endValue: range[1] } : (fromText(Keys[i].Type, Keys[i].Text) ?? null)];
    });
    return options.$groupBy ? { $group: Object.fromEntries(keys), ...row } : { ...row };
  });
  return options.$groupBy ? rows : rows[0];
}

/** @param {[string, string]} selected */
function metricOf([name, order]) {
  const [property, kind = ""] = name.split(":");
  if (name !== "$count" && !metricKinds.includes(kind)) unsupported(`The metric “${name}”`);
  if (!["unordered", "asc", "desc"].includes(order)) throw new TypeError(`The order of “${name}” must be "unordered", "asc" or "desc".`);
  return { property, kind: name === "$count" ? "count" : kind.replace("approximate", "exact"), sorts: order !== "unordered", descending: order === "desc" };
}

/** @param {{property: string, by: GroupBy}} grouping */
function groupingOf({ property, by }) {
  if (typeof by !== "object") unsupported(`Grouping by “${by}”`);
  checkOptions(by, ["$exactWithLimit", "$exact", "$fixedWidth", "$ranges", "$duration"]);
  if (by.$fixedWidth !== undefined && !(by.$fixedWidth > 0 && Number.isFinite(by.$fixedWidth))) throw new RangeError("$fixedWidth must be a number above 0.");
  const unit = by.$duration?.[1].replace(/s$/, "");
  return {
    property, width: by.$fixedWidth, keepNulls: by.$exact?.$includeNullValue, default: by.$exact?.$defaultValue,
    ranges: by.$ranges?.map((range) => range.map((bound) => toText(bound, "A range's bound"))),
    periods: by.$duration?.[0], period: unit && `${shortUnits.get(unit) ?? unit}s`,
  };
}
