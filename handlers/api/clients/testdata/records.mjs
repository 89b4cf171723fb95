import assert from "node:assert/strict";
import test from "node:test";
import { Records } from "@osdk/foundry.checkpoints";
import { as, call, column, distinct, paged, refused, world } from "./calls.mjs";

const officer = as("officer");
const anything = { type: "and", filters: [] };
const eq = (field, value) => ({ type: "eq", field, value });
const search = (client, filter, more) => call(client, "Records.search", { where: { filter }, pageSize: 1000, ...more }, { preview: true });
const all = (await search(officer, anything)).data;
const items = all.flatMap((record) => record.checkpointedItems);

// finds wants a filter to keep exactly the records that pass a check, which must be some and not all.
async function finds(filter, passes) {
  const wanted = column(all.filter(passes), "rid");
  assert.ok(wanted.length > 0 && wanted.length < all.length, `${JSON.stringify(filter)} tells nothing apart`);
  const found = await Records.search(officer, { where: { filter }, pageSize: 1000 });
  assert.deepEqual(found.data && column(found.data, "rid"), wanted, JSON.stringify(filter) + (found.message ?? ""));
  await search(officer, filter, { pageSize: 1 });
}

test("there are records of every type, justification and redaction", () => {
  assert.deepEqual(world.checkpointTypes.filter((type) => !column(all, "type").includes(type)), []);
  assert.deepEqual(
    distinct(all.map((record) => record.justification.type)),
    ["acknowledgementJustification", "dropdownJustification", "reauthenticationJustification", "responseJustification"],
  );
  assert.ok(items.some((item) => item.name?.redactionType === "RESOURCE_REDACTED"));
  assert.ok(items.some((item) => item.username?.redactionType === "USER_REDACTED"));
});

test("records come in pages, newest first unless asked otherwise", async () => {
  const filter = { type: "gte", field: "createdAt", value: all[40].createdAt };
  const newest = await paged(7, (page) => search(officer, filter, page));
  const times = newest.map((record) => Date.parse(record.createdAt));
  assert.deepEqual(times, times.toSorted((a, b) => b - a));
  assert.deepEqual(await paged(7, (page) => search(officer, filter, { ...page, sortDirection: "ASC" })), newest.toReversed());
  assert.deepEqual((await Records.search(officer, { pageSize: 3 })).data, all.slice(0, 3), "without where");
});

test("eq filters", async () => {
  const one = all.find((record) => record.namespaceRid);
  await finds(eq("recordRid", one.rid), (r) => r === one);
  await finds(eq("checkpointType", "LOGIN"), (r) => r.type === "LOGIN");
  await finds(eq("actingUserId", one.actingUser.userId), (r) => r.actingUser.userId === one.actingUser.userId);
  for (const field of ["configRid", "interactionRid", "namespaceRid"]) await finds(eq(field, one[field]), (r) => r[field] === one[field]);
  assert.equal((await search(officer, eq("organizationRid", one.organizationRid), { pageSize: 1 })).data[0].organizationRid, one.organizationRid);
  const { delegateUserId } = all.find((record) => record.type === "SAMPLE_SHIPPED");
  await finds(eq("delegateUserId", delegateUserId), (r) => r.delegateUserId === delegateUserId);
  assert.deepEqual((await search(officer, eq("checkpointType", "CONTOUR_EXPORT"))).data, []);
  for (const [value, type] of Object.entries({
    RESOURCE: "Resource", MARKING: "Marking", TOKEN: "Token", PRINCIPAL: "Principal", GROUP: "Group", ROLE: "Role", SCHEDULE: "Schedule", ACTION_TYPE: "ActionType", OBJECT_SET: "ObjectSet",
  })) {
    await finds(eq("checkpointedItemType", value), (r) => column(r.checkpointedItems, "type").includes(`checkpointed${type}`));
  }
});

test("and, or, not, lt and gte filters", async () => {
  const [login, exported] = [eq("checkpointType", "LOGIN"), eq("checkpointType", "COMPASS_EXPORT")];
  const middle = Math.floor(all.length / 2);
  const [before, since] = ["lt", "gte"].map((type) => ({ type, field: "createdAt", value: all[middle].createdAt }));
  const recent = (r) => Date.parse(r.createdAt) >= Date.parse(all[middle].createdAt);
  await finds(since, recent);
  await finds(before, (r) => !recent(r));
  await finds({ type: "not", filter: exported }, (r) => r.type !== "COMPASS_EXPORT");
  await finds({ type: "or", filters: [login, exported] }, (r) => r.type === "LOGIN" || r.type === "COMPASS_EXPORT");
  await finds({ type: "and", filters: [since, exported] }, (r) => recent(r) && r.type === "COMPASS_EXPORT");
});

test("textSearch filters", async () => {
  const text = (field, matchType, query) => ({ type: "textSearch", field, matchType, query });
  const chosen = (r) => r.justification.selectedOptions ?? [];
  const { selectedOption, additionalResponse } = all.flatMap(chosen).find((choice) => choice.additionalResponse);
  await finds(text("justificationResponse", "CONTAINS", "名单"), (r) => r.justification.response?.includes("名单"));
  await finds(text("justificationSelectedOption", "EXACT", selectedOption), (r) => column(chosen(r), "selectedOption").includes(selectedOption));
  await finds(text("justificationAdditionalResponse", "EXACT", additionalResponse), (r) => column(chosen(r), "additionalResponse").includes(additionalResponse));
});

test("checkpointedItemId filters", async () => {
  for (const [kind, field, given] of [
    ["Resource", "rid", "rid"], ["ActionType", "actionTypeRid", "rid"], ["Schedule", "scheduleRid", "rid"], ["Principal", "id", "id"],
    ["Group", "groupId", "id"], ["Marking", "markingId", "id"], ["Role", "roleId", "id"], ["Token", "tokenId", "id"],
  ]) {
    const ofKind = (list) => column(list.filter((item) => item.type === `checkpointed${kind}`), field);
    const id = ofKind(items).at(-1);
    const checkpointedItemId = { type: `checkpointed${kind}${given === "id" ? "Id" : "Rid"}`, [given]: id };
    await finds({ type: "checkpointedItemId", checkpointedItemId }, (r) => ofKind(r.checkpointedItems).includes(id));
  }
  const exportedTypes = (list) => list.flatMap((item) => item.typesProxy?.objectTypes[0].objectTypeRids ?? []);
  const [rid] = exportedTypes(items);
  const checkpointedItemId = { type: "checkpointedObjectSetTypesProxyRids", rids: [rid] };
  await finds({ type: "checkpointedItemId", checkpointedItemId }, (r) => exportedTypes(r.checkpointedItems).includes(rid));
});

test("a record is given alone or in a batch, unless it is hidden", async () => {
  const [own] = (await search(as("clerk"), eq("checkpointType", "LOGIN"))).data;
  const hidden = all.find((record) => record.type === "RECORD_EXPORT");
  assert.deepEqual(await call(officer, "Records.get", hidden.rid, { preview: true }), hidden);
  await refused([404, "RecordNotFound", { recordRid: hidden.rid }], as("clerk"), "Records.get", hidden.rid);
  assert.deepEqual((await call(as("clerk"), "Records.getBatch", [{ recordRid: own.rid }, { recordRid: hidden.rid }])).data, { [own.rid]: own });
  const batch = (size) => all.slice(0, size).map(({ rid }) => ({ recordRid: rid }));
  assert.equal(Object.keys((await call(officer, "Records.getBatch", batch(100))).data).length, 100);
  await refused([400, "BatchRequestSizeExceededLimit"], officer, "Records.getBatch", batch(101));
});

test("a bad search is refused", async () => {
  const where = { filter: anything };
  await refused([400, "InvalidPageSize", { pageSize: "-1" }], officer, "Records.search", { where, pageSize: -1 });
  await refused([400, "InvalidPageToken", { pageToken: "stale" }], officer, "Records.search", { where, pageToken: "stale" });
  const filter = { type: "checkpointedItemId", checkpointedItemId: { type: "checkpointedJobRid", rid: "ri.foundry.main.job.1" } };
  assert.match((await refused([400, "InvalidFilter"], officer, "Records.search", { where: { filter } })).message, /checkpointedJobRid/);
});
