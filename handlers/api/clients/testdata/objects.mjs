import assert from "node:assert/strict";
import test from "node:test";
import { as, call, column, paged, refused } from "./calls.mjs";

const owner = as("owner");
const west = as("analyst-west");
const whole = { select: [] };
const where = (type, field, value) => ({ type, field, value });
const searching = (filter, more) => ({ where: filter, select: [], selectV2: [], ...more });

// The clients type a property's value as any, so its encoding is checked here.
test("every type of property is encoded as the clients document, and null is left out", async () => {
  const get = (key) => call(owner, "OntologyObjectsV2.get", "lab", "Sample", key, { ...whole, excludeRid: true });
  assert.deepEqual(await get("1"), {
    __apiName: "Sample", __primaryKey: 1, __title: "1",
    id: 1, label: "First blood draw", weight: 1.5, sealed: true, taken: "2026-01-05", logged: "2026-01-05T09:30:00Z",
  });
  assert.deepEqual(await get("3"), { __apiName: "Sample", __primaryKey: 3, __title: "3", id: 3 });
  assert.equal((await call(owner, "OntologyObjectsV2.get", "lab", "Tag", "a/b ü?", whole)).name, "a/b ü?");
});

test("objects are listed and counted as the caller sees them", async () => {
  const options = { select: ["risk", "region"], orderBy: "properties.risk:desc,p.id" };
  const patients = await paged(70, (page) => call(west, "OntologyObjectsV2.list", "health", "Patient", { ...options, ...page }));
  assert.deepEqual(Object.keys(patients[0]), ["__apiName", "__primaryKey", "__rid", "__title", "region", "risk"]);
  assert.deepEqual(column(patients, "risk"), column(patients, "risk").sort((a, b) => b - a));
  assert.deepEqual([patients.length, await call(west, "OntologyObjectsV2.count", "health", "Patient")], [240, { count: 240 }]);
  for (const primaryKey of ["P0001", "P9999"]) {
    await refused([404, "ObjectNotFound", { objectType: "Patient", primaryKey }], west, "OntologyObjectsV2.get", "health", "Patient", primaryKey, whole);
  }
  await refused([403, "PermissionDenied"], as("clerk"), "OntologyObjectsV2.list", "health", "Patient", whole);
  await refused([404, "PropertiesNotFound", { objectType: "Patient", properties: ["ghost"] }], west, "OntologyObjectsV2.list", "health", "Patient", { select: ["ghost"] });
});

test("an option that Ambit lacks is refused by name", async () => {
  for (const [errorName, option] of [["InvalidArgument", { snapshot: true }], ["UnknownParameter", { sdkVersion: "1" }]]) {
    const { message } = await refused([400, errorName], west, "OntologyObjectsV2.list", "health", "Patient", { ...whole, ...option });
    assert.ok(message.includes(Object.keys(option)[0]), message);
  }
});

test("links", async () => {
  const linked = ["lab", "Sample", "1", "tags"];
  const tags = await paged(1, (page) => call(owner, "LinkedObjectsV2.listLinkedObjects", ...linked, { ...whole, ...page }));
  assert.deepEqual(column(tags, "name"), ["frozen", "urgent"]);
  assert.deepEqual(await call(owner, "LinkedObjectsV2.getLinkedObject", ...linked, "urgent", whole), tags[1]);
  const missing = { linkType: "tags", linkedObjectType: "Tag", linkedObjectPrimaryKey: "a/b ü?" };
  await refused([404, "LinkedObjectNotFound", missing], owner, "LinkedObjectsV2.getLinkedObject", ...linked, "a/b ü?", whole);
});

test("searches", async () => {
  const sealed = where("eq", "sealed", true);
  for (const [filter, ids] of [
    [sealed, [1]], [where("in", "id", [2, 3]), [2, 3]], [where("isNull", "label", true), [3]],
    [where("lt", "weight", 2.25), [1]], [where("lte", "weight", 2.25), [1, 2]], [where("gt", "taken", "2026-01-05"), [2]], [where("gte", "logged", "2026-01-05T10:30:00+01:00"), [1, 2]],
    [where("startsWith", "label", "sec"), [2]], [where("containsAllTerms", "label", "draw first"), [1]], [where("containsAnyTerm", "label", "blood second"), [1, 2]],
    [where("containsAllTermsInOrder", "label", "blood draw"), [1]], [where("containsAllTermsInOrderPrefixLastTerm", "label", "second dr"), [2]],
    [{ type: "not", value: sealed }, [2, 3]], [{ type: "and", value: [sealed, where("eq", "id", 2)] }, []], [{ type: "or", value: [sealed, where("eq", "id", 2)] }, [1, 2]],
    [{ type: "eq", propertyIdentifier: { type: "property", apiName: "id" }, value: "2" }, [2]],
  ]) {
    assert.deepEqual(column((await call(owner, "OntologyObjectsV2.search", "lab", "Sample", searching(filter))).data, "id"), ids, JSON.stringify(filter));
  }
  const byKey = { orderBy: { fields: [{ field: "id", direction: "desc" }] }, selectV2: [{ type: "property", apiName: "id" }] };
  const last = await paged(2, (page) => call(west, "OntologyObjectsV2.search", "health", "Patient", searching(where("gt", "id", "P0597"), { ...byKey, ...page })));
  assert.deepEqual(column(last, "id"), ["P0600", "P0599", "P0598"]);

  const wrong = { property: "weight", propertyBaseType: "double", propertyValue: "heavy" };
  await refused([400, "InvalidPropertyValue", wrong], owner, "OntologyObjectsV2.search", "lab", "Sample", searching(where("eq", "weight", "heavy")));
  assert.match((await refused([400, "InvalidFilter"], owner, "OntologyObjectsV2.search", "lab", "Sample", searching(where("wildcard", "label", "*")))).message, /wildcard/);
});

test("aggregates", async () => {
  const aggregate = async (aggregation, ...groupBy) => (await call(owner, "OntologyObjectsV2.aggregate", "lab", "Sample", { aggregation, groupBy, accuracy: "REQUIRE_ACCURATE" })).data;
  const metrics = ["min", "max", "sum", "avg", "exactDistinct", "approximateDistinct"].map((type) => ({ type, field: "weight", name: type }));
  const [totals] = await aggregate([{ type: "count" }, ...metrics, { type: "approximatePercentile", field: "weight", approximatePercentile: 1 }]);
  assert.deepEqual(column(totals.metrics, "value"), [3, 1.5, 2.25, 3.75, 1.875, 2, 2, 2.25]);
  for (const [grouping, keys] of [
    [{ type: "exact", field: "sealed", includeNullValues: true }, [false, true, null]],
    [{ type: "fixedWidth", field: "weight", fixedWidth: 2 }, [0, 2]],
    [{ type: "ranges", field: "id", ranges: [{ startValue: 1, endValue: 3 }] }, [{ startValue: 1, endValue: 3 }]],
    [{ type: "duration", field: "taken", value: 1, unit: "MONTHS" }, ["2026-01-01", "2026-02-01"]],
  ]) {
    assert.deepEqual((await aggregate([{ type: "count" }], grouping)).map(({ group }) => group[grouping.field]), keys);
  }
});
