// The order matters: actions change the records and objects that are read before them.
for (const script of ["users", "records", "definitions", "objects", "actions", "queries", "transcript"]) {
  await import(`./${script}.mjs`);
}
