// Calls the clients, and keeps each exchange for transcript.mjs.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import * as admin from "@osdk/foundry.admin";
import * as checkpoints from "@osdk/foundry.checkpoints";
import * as ontologies from "@osdk/foundry.ontologies";

export const world = JSON.parse(readFileSync("world.json", "utf8"));
export const packages = { admin, checkpoints, ontologies };
export const exchanges = [];
export const refusals = [];
export const answered = new Set();

// as gives what the clients take as a client. send stands in for fetch.
export function as(user, send = fetch) {
  return {
    baseUrl: world.url,
    async fetch(url, request) {
      request.headers.set("Authorization", `Bearer ${world.tokens[user]}`);
      const response = await send(url, request);
      if (response.ok) answered.add(`${request.method} ${new URL(url).pathname}`);
      return response;
    },
  };
}

// The pinned transport returns an error rather than throwing it.
async function invoke(client, name, args) {
  const [namespace, method] = name.split(".");
  const from = Object.keys(packages).find((key) => namespace in packages[key]);
  return { from, name, args, result: await packages[from][namespace][method](client, ...args) };
}

// call makes a call that must succeed. name is such as "Records.get".
export async function call(client, name, ...args) {
  const exchange = await invoke(client, name, args);
  assert.ifError(exchange.result instanceof Error ? exchange.result : null);
  exchanges.push(exchange);
  return exchange.result;
}

// refused makes a call that must fail with a status and a name, and with at least the parameters that are given.
export async function refused([statusCode, errorName, parameters = {}], client, name, ...args) {
  const { result: error } = await invoke(client, name, args);
  assert.ok(error instanceof Error, `${name} succeeded`);
  assert.deepEqual([error.statusCode, error.errorName], [statusCode, errorName], `${name}: ${error.errorName}: ${error.message}`);
  assert.deepEqual({ ...error.parameters, ...parameters }, error.parameters);
  assert.match(error.message, /\w/);
  refusals.push(error);
  return error;
}

// paged reads a list in small pages, which must be full and add up to the list in one page.
export async function paged(pageSize, page) {
  const rows = [];
  let pageToken;
  do {
    const next = await page({ pageSize, pageToken });
    rows.push(...next.data);
    pageToken = next.nextPageToken;
    assert.ok(pageToken ? next.data.length === pageSize : next.data.length > 0 && next.data.length <= pageSize);
  } while (pageToken);
  assert.ok(rows.length > pageSize, "the list fits in one page");
  assert.deepEqual(rows, (await page({ pageSize: 1000 })).data);
  return rows;
}

export const column = (rows, field) => rows.map((row) => row[field]);
export const distinct = (values) => [...new Set(values)].sort();
