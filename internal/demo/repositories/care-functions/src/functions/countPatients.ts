import type { Client } from "@osdk/client";
import type { Integer } from "@osdk/functions";
import { Patient } from "@ontology/sdk";

/** Counts the patients that you may see. */
export default async function countPatients(client: Client): Promise<Integer> {
  const totals = await client(Patient).aggregate({ $select: { $count: "unordered" } });
  return totals.$count;
}
