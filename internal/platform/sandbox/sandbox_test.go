package sandbox_test

import (
	"context"
	"encoding/json"
	"errors"
	"strings"
	"sync"
	"testing"
	"time"

	"ambit/internal/platform/code"
	"ambit/internal/platform/sandbox"
	"ambit/internal/platform/sandbox/typescript"
	. "ambit/internal/testkit/apptest"
)

const file = "src/functions/f.ts"

var patient = sandbox.Job{Owner: "ana", Limit: time.Minute}

func compile(tb testing.TB, files code.Files) typescript.Compiled {
	tb.Helper()
	compiled, err := sandbox.Compile(tb.Context(), patient, typescript.Request{Files: files, Bundle: typescript.Everything})
	OK(tb, err)
	return compiled
}

// callOf makes a call of a function that has the body and gives a string.
func callOf(tb testing.TB, body string) (sandbox.Call, code.Bundle) {
	tb.Helper()
	compiled := compile(tb, code.Files{file: "export default async function f(): Promise<string> {\n" + body + "\n}"})
	Equal(tb, "problems", compiled.Problems, nil)
	signature, err := json.Marshal(compiled.Functions[0].Signature)
	OK(tb, err)
	return sandbox.Call{Script: compiled.Bundles["f"].Script, Input: []byte(`{"signature":` + string(signature) + `}`)},
		compiled.Bundles["f"]
}

func run(t *testing.T, body string) (string, []string) {
	t.Helper()
	call, _ := callOf(t, body)
	result, logs, err := sandbox.Run(t.Context(), patient, call)
	OK(t, err)
	return strings.Trim(string(result.Value), `"`), logs
}

func causeOf(err error) sandbox.Cause {
	if failure, ok := errors.AsType[*sandbox.Failure](err); ok {
		return failure.Cause
	}
	return sandbox.Cause("no failure of the code: " + errors.Join(err, errors.New("")).Error())
}

func TestEachWayToExhaustAWorkerEndsOnlyThatCall(t *testing.T) {
	for name, c := range map[string]struct {
		body string
		want sandbox.Cause
	}{
		"loop":         {`for (;;) { try { for (;;); } catch {} }`, sandbox.OutOfTime},
		"promise loop": {`for (;;) await null;`, sandbox.OutOfTime},
		"regexp":       {`return String(/^(a+)+$/.test("a".repeat(60) + "!"));`, sandbox.OutOfTime},
		"recursion":    {`const down = (n: number): number => down(n + 1) + 1; return String(down(0));`, sandbox.OutOfStack},
		"nested JSON":  {`return JSON.parse("[".repeat(5e6));`, sandbox.OutOfStack},
		"nested proxies": {
			`let p = {}; for (let i = 0; i < 1e5; i++) p = new Proxy(p, {}); return Object.keys(p).join();`, sandbox.OutOfStack,
		},
		"many objects":      {`const all = []; for (;;) all.push({ n: all.length });`, sandbox.OutOfMemory},
		"a global list":     {`for (;;) Object.assign(globalThis, { list: [Reflect.get(globalThis, "list")] });`, sandbox.OutOfMemory},
		"one large buffer":  {`return String(new Uint8Array(65 << 20).length);`, sandbox.OutOfMemory},
		"a doubling string": {`let s = "x"; for (;;) s += s;`, sandbox.OutOfMemory},
		"a large result":    {`return "x".repeat(10 << 20);`, sandbox.ResultTooLarge},
		"a lost promise":    {`return new Promise(() => {});`, sandbox.NeverSettled},
	} {
		t.Run(name, func(t *testing.T) {
			call, _ := callOf(t, `console.log("begun"); `+c.body)
			job := patient
			if c.want == sandbox.OutOfTime {
				job.Limit = 1500 * time.Millisecond
			}
			_, logs, err := sandbox.Run(t.Context(), job, call)
			Equal(t, "the cause", causeOf(err), c.want)
			Equal(t, "the logs", logs, []string{"begun"})
			result, _ := run(t, `return String(new Uint8Array(48 << 20).length >> 20);`)
			Equal(t, "the next call", result, "48")
		})
	}
}

func TestACallMayAwaitMoreThanAMillionTimes(t *testing.T) {
	result, _ := run(t, `let n = 0; while (n < 1_100_000) n += await 1; return String(n);`)
	Equal(t, "the result", result, "1100000")
}

func TestACallWhoseTimeEndsBetweenQueriesNamesItsLineAndGivesNoResult(t *testing.T) {
	// The engine cannot be interrupted inside toUpperCase, so it notices the time at an await, where there is no stack.
	const loop = `for (;;) { "x".repeat(1e6).toUpperCase(); await null; Reflect.get(globalThis, "__ambit").perform({ shape: {} }); }`
	stop := func(body string) []code.Position {
		call, bundle := callOf(t, body)
		call.Answer = func(context.Context, []byte) ([]byte, error) { return []byte("{}"), nil }
		_, _, err := sandbox.Run(t.Context(), sandbox.Job{Owner: "ana", Limit: 300 * time.Millisecond}, call)
		Equal(t, "the cause", causeOf(err), sandbox.OutOfTime)
		failure, _ := errors.AsType[*sandbox.Failure](err)
		return typescript.Trace(bundle, failure.Stack)
	}
	trace := stop(loop)
	Equal(t, "the number of places", len(trace), 1)
	Equal(t, "the line", trace[0].Line, 2)
	stop(`try { ` + loop + ` } catch { return "made up"; }`)
}

func TestACallHasNothingOfTheServerOrOfAnEarlierCall(t *testing.T) {
	t.Setenv("TZ", "Asia/Tokyo")
	run(t, `Object.assign(globalThis, { left: 1 }); Object.assign(Array.prototype, { left: 1 }); return "";`)
	result, _ := run(t, `
		const found = ["left", "std", "os", "process", "require", "fetch", "print", "scriptArgs", "setTimeout", `+
		`"__ask"].filter((name) => name in globalThis || name in []);
		for (const path of ["os", "std", "/etc/hostname"]) await (0, eval)("import('" + path + "')").then(() => `+
		`found.push(path), () => {});
		return found.join() + new Date(0).getTimezoneOffset();`)
	Equal(t, "what it finds, and its offset from UTC", result, "0")
}

func TestLogsAreCutAtTheirLimit(t *testing.T) {
	result, logs := run(t,
		`console.warn("a", { b: 1n }, new Error("c")); for (let i = 0; i < 3000; i++) console.log("日".repeat(333)); return "done";`)
	Equal(t, "the result and the first line", []string{result, logs[0]}, []string{"done", `warn: a {"b":"1"} Error: c`})
	if size := len(strings.Join(logs, "\n")); size > sandbox.MaxLogs+100 || !strings.Contains(logs[len(logs)-1], "limit of 1 MB") {
		t.Errorf("the logs have %d bytes, and end with %q", size, logs[len(logs)-1])
	}
}

func TestTheRestOfTheConsoleSaysThatItIsNotSupported(t *testing.T) {
	result, _ := run(t, `try { console.table([1]); } catch (error) { return String(error); } return "";`)
	Equal(t, "whether it says so in "+result,
		strings.Contains(result, "console.table") && strings.Contains(result, "not supported"), true)
}

func TestAnErrorIsTracedToItsTypeScriptLine(t *testing.T) {
	call, bundled := callOf(t, "type Unused = {\n  a: string\n};\nconst inner = (): string => {\n  throw new RangeError('no');\n"+
		"};\nawait null;\nreturn inner() + '';")
	_, _, err := sandbox.Run(t.Context(), patient, call)
	failure, _ := errors.AsType[*sandbox.Failure](err)
	Equal(t, "the error", failure.Name+": "+failure.Message, "RangeError: no")
	Equal(t, "its places", Each(typescript.Trace(bundled, failure.Stack), code.Position.String), []string{file + ":6", file + ":9"})
}

func TestOneOwnerCannotTakeEveryWorker(t *testing.T) {
	waiting := compile(t, code.Files{file: `import type { Client } from "@osdk/client";
		export default async function f(client: Client): Promise<void> { await client({ apiName: "A" }).fetchPage(); }`})
	var held sync.WaitGroup
	ctx, release := context.WithCancel(t.Context())
	defer held.Wait()
	defer release()
	for full := false; !full; {
		outcome := make(chan error, 2)
		call := sandbox.Call{
			Script: waiting.Bundles["f"].Script, Input: []byte(`{"signature":{"takesClient":true,"parameters":[],"result":{}}}`),
		}
		call.Answer = func(ctx context.Context, _ []byte) ([]byte, error) {
			outcome <- nil
			<-ctx.Done()
			return nil, ctx.Err()
		}
		if _, _, err := sandbox.Run(ctx, sandbox.Job{Owner: "greedy", Limit: time.Nanosecond}, call); errors.Is(err, sandbox.ErrBusy) {
			full = true
			continue
		}
		outcome = make(chan error, 2)
		held.Go(func() {
			_, _, err := sandbox.Run(ctx, sandbox.Job{Owner: "greedy", Limit: time.Minute}, call)
			outcome <- err
		})
		OK(t, <-outcome)
	}
	result, _ := run(t, `return "served";`)
	Equal(t, "another owner's call", result, "served")
}

func BenchmarkEmptyCall(b *testing.B) {
	call, _ := callOf(b, `return "";`)
	for b.Loop() {
		_, _, err := sandbox.Run(b.Context(), patient, call)
		OK(b, err)
	}
}

func TestLocaleCompareFollowsItsOptions(t *testing.T) {
	got, _ := run(t, `
		const sorted = (words: string, ...how: any[]) => words.split(" ").sort((a, b) => a.localeCompare(b, ...how)).join(" ");
		const same = (sensitivity: any) => ["A", "á"].map((other) => "a".localeCompare(other, undefined, { sensitivity })).join(" ");
		return [
			sorted("Crutches Wards bandages Ärzte"), sorted("Ärzte Wards", "sv"), sorted("b10 b2"),
			sorted("b10 b2 b0x b1 b0 b01a 10 9 0", undefined, { numeric: true }), sorted("a A", "en", { caseFirst: "upper" }),
			sorted("a-c ab", "en", { ignorePunctuation: true }), ...["base", "accent", "case", "variant"].map(same),
		].join("|");`)
	Equal(t, "the orders", strings.Split(got, "|"), []string{
		"Ärzte bandages Crutches Wards", "Wards Ärzte", "b10 b2", "0 9 10 b0 b0x b1 b01a b2 b10", "A a", "ab a-c",
		"0 0", "0 -1", "-1 0", "-1 -1",
	})
}
