package api_test

import (
	"fmt"
	"strings"
	"testing"

	. "ambit/internal/testkit/apptest"
)

// commit saves changes on top of a repository's newest commit.
func (c client) commit(repository string, files object) reply {
	c.t.Helper()
	return c.post(repository+"/commits", object{
		"basedOn": c.get(repository + "/files").is(200).value("commit"), "message": "Change", "files": files,
	})
}

func TestCommitsAreKeptComparedAndRestored(t *testing.T) {
	c := demoAs(t, "developer")
	repository := c.repository(scratch)
	first := c.get(repository + "/files").is(200).value("files")
	c.commit(repository, changed(greeting("Hello"), object{"src/functions/draftCount.ts": nil})).is(201).
		has(object{"commit": 2, "passed": true, "functions": []string{"greet(name: string): string"}})

	late := object{"basedOn": 1, "message": "Late", "files": greeting("Hi")}
	c.as("owner").post(repository+"/commits", late).refused(409, "NewerCommit", "commit 2").has(object{"parameters.newest": "2"})
	c.post(repository+"/commits", changed(late, object{"basedOn": 3})).refused(400, "CommitNotFound")
	c.post(repository+"/commits", changed(late, object{"basedOn": nil})).is(400).says("basedOn")
	c.get(repository + "/files").has(object{"commit": 2, "files": greeting("Hello")})

	diffs := c.get(repository + "/commits/2").is(200).value("diffs").(object)
	Equal(t, "the added line is in the diff",
		strings.Contains(diffs["src/functions/greet.ts"].(string), "\n+export default function greet"), true)
	c.post(repository+"/commits/1/restore", object{"basedOn": 2}).is(201).has(object{"commit": 3})
	c.get(repository + "/files").has(object{"commit": 3, "files": first})
	c.post(repository+"/commits/2/restore", object{"basedOn": 2}).refused(409, "NewerCommit")
	c.get(repository + "/files?commit=2").has(object{"files": greeting("Hello")})
	c.get(repository+"/files?commit=4").refused(404, "CommitNotFound")
	Equal(t, "the messages", column(c.list(repository+"/commits", 2), "message"),
		[]string{"Restore commit 1", "Change", "Draft a count of patients"})
}

func TestPathsThatARepositoryCannotHave(t *testing.T) {
	c := demoAs(t, "developer")
	repository := c.repository(scratch)
	for _, path := range []string{
		"", "a.ts", "/src/a.ts", "src/../a.ts", "src/a.js", "src/a.d.ts", `src\a.ts`, "src/.a.ts", "src/functions/DraftCount.ts",
	} {
		c.commit(repository, object{path: "export {};"}).refused(400, "InvalidFile")
	}
	c.commit(repository, object{"src/big.ts": strings.Repeat("/", 200<<10+1)}).refused(400, "InvalidFile", "src/big.ts", "200 kB")
	c.get(repository + "/files").has(object{"commit": 1})
}

func TestAFullRepositoryFitsInOneRequest(t *testing.T) {
	c := demoAs(t, "developer")
	repository, files := c.repository(scratch), greeting("Hello")
	for i := range 10 {
		files[fmt.Sprintf("src/part%d.ts", i)] = "//" + strings.Repeat("<", 200_000)
	}
	c.post(repository+"/preview", object{"function": "greet", "parameters": object{"name": "Ada"}, "files": files}).is(200).
		has(object{"value": "Hello, Ada"})
	c.commit(repository, files).is(201).has(object{"commit": 2})
	c.commit(repository, object{"src/more.ts": "//" + strings.Repeat("<", 200_000)}).refused(400, "InvalidFile", "2 MB")
}

func TestLineEndsAndByteOrderMarksAreNoChange(t *testing.T) {
	c := demoAs(t, "developer")
	repository := c.repository(scratch)
	c.commit(repository, object{"src/a.ts": "\uFEFFexport {};\r\n"}).is(201).has(object{"commit": 2})
	c.commit(repository, object{"src/a.ts": "export {};\n"}).is(201).has(object{"commit": 2})
}

// Code that fails the checks is saved all the same, so nothing in it may fail the commit.
func TestOddCodeIsSavedWithItsProblems(t *testing.T) {
	c := demoAs(t, "developer")
	repository := c.repository(scratch)
	for _, text := range []string{
		`export default function f(: string {`,
		`export default function f(choice: "\0" | "a"): void {}`,
		`export default function f(): { "\0": string } { throw 1 }`,
		`import { x } from "./\0"; export default function f(): void { x }`,
		`import { "\0" as X } from "@ontology/sdk"; export default function f(): void { X }`,
		`export const config = { apiName: "\0" }; export default function f(): void {}`,
		`export default function f(): void { (null as any).pivotTo("\0") }`,
		`type A = A[]; export default function f(a: A): A { return a }`,
		`type A = B; type B = A; export default function f(a: A): void {}`,
		`interface A extends A {} export default function f(): A { return {} }`,
		`export default function f(): Promise { throw 1 }`,
		`export default function f(): Record<string> { throw 1 }`,
		`export default function f(a: Array): void {}`,
		`export default function f(a: undefined | null): void {}`,
		`export default function f(a: void): void {}`,
		`export default function f(): { a } { throw 1 }`,
		`export default function f(): { [key: string] } { throw 1 }`,
		`import type { Edits } from "@osdk/functions"; export default function f(): Edits.Link[] { return [] }`,
		`import type { Osdk } from "@osdk/client"; export default function f(a: Osdk.Instance): void {}`,
		`export default class {}`,
		`export { default } from "./f";`,
		`const a = b, b = a; export default a;`,
		`export default function f(): void { ` + strings.Repeat("(", 5000) + "0" + strings.Repeat(")", 5000) + ` }`,
	} {
		t.Run(fmt.Sprintf("%.70s", text), func(t *testing.T) {
			c.t = t
			c.commit(repository, source("f", text)).is(201).has(object{"passed": false})
			Equal(t, "what was saved", c.get(repository + "/files").value("files").(object)["src/functions/f.ts"], any(text))
		})
	}
}

func TestAViewerReadsAndPreviewsAndChangesNothing(t *testing.T) {
	c := demoAs(t, "analyst-west")
	repository := c.repository(careFunctions)
	c.post(repository+"/preview", object{"function": "countPatients"}).is(200).has(object{"value": 240})
	c.commit(repository, greeting("Hello")).refused(403, "PermissionDenied", "Editor")
	c.post(repository+"/commits/1/restore", object{"basedOn": 1}).refused(403, "PermissionDenied", "Editor")
	c.post(repository+"/releases", object{"version": "2.0.0"}).refused(403, "PermissionDenied", "Editor")
	c.call("DELETE", c.importsOf(careOperations)+"/"+c.rid(clinics), nil).refused(403, "PermissionDenied", "Editor")
}
