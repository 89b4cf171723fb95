import type { Client } from "@osdk/client";
import type { Integer } from "@osdk/functions";
import { Patient } from "@ontology/sdk";

/** Not published yet. Live preview needs the restricted view behind Patient. */
export default async function draftCount(client: Client): Promise<Integer> {
  const totals = await client(Patient).aggregate({ $select: { $count: "unordered" } });
  return totals.$count;
}
