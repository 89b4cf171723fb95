import assert from "node:assert/strict";
import test from "node:test";
import { as, call, refused } from "./calls.mjs";

test("the current user", async () => {
  const west = await call(as("analyst-west"), "Users.getCurrent");
  assert.deepEqual([west.username, west.status, west.attributes], ["analyst-west", "ACTIVE", { region: ["west"] }]);
  assert.deepEqual((await call(as("outsider"), "Users.getCurrent")).attributes, {});
  await refused([401, "Unauthorized"], as("nobody"), "Users.getCurrent");
});
