package sandbox

import (
	"cmp"
	"embed"
	"encoding/json"
	"errors"
	"strings"
	"sync"
	"time"

	"golang.org/x/text/collate"
	"modernc.org/quickjs"

	"ambit/internal/platform/sandbox/typescript"
)

//go:embed runtime
var runtimeModules embed.FS

// runtimeBytecode is what every function finds when it starts: the client, edit batches and the console.
var runtimeBytecode = sync.OnceValues(func() ([]byte, error) {
	script, err := typescript.Link(runtimeModules, "runtime/main.js", "")
	if err != nil {
		return nil, err
	}
	vm, err := quickjs.NewVM()
	if err != nil {
		return nil, err
	}
	defer vm.Close()
	return vm.Compile(script, quickjs.EvalGlobal)
})

// engine is a QuickJS instance in a worker, for one call.
type engine struct {
	vm        *quickjs.VM
	server    channel
	input     string
	logged    int
	collators map[collation]*collate.Collator
	// overdue is set once the call has failed at its time limit, and goes on only to show where it was.
	overdue bool
	// One of these is set when the function has settled.
	result  *string
	failure *Failure
}

func newEngine(server channel) (*engine, error) {
	bytecode, err := runtimeBytecode()
	if err != nil {
		return nil, err
	}
	e := &engine{server: server, collators: map[collation]*collate.Collator{}}
	if e.vm, err = quickjs.NewVM(); err != nil {
		return nil, err
	}
	e.vm.SetMemoryLimit(MaxHeap)
	for name, host := range map[string]func(string) (string, error){
		"__input": func(string) (string, error) { return e.input, nil },
		"__ask":   e.ask, "__log": e.log, "__finish": e.finish, "__fail": e.fail, "__sortKey": e.sortKey,
	} {
		err = errors.Join(err, e.vm.RegisterHostFunc(name, func(args []any) (any, error) {
			if len(args) == 1 {
				if text, ok := args[0].(string); ok {
					return host(text)
				}
			}
			return nil, errors.New("the runtime has been tampered with")
		}))
	}
	if err != nil {
		return e, err
	}
	_, err = e.vm.EvalBytecode(bytecode)
	return e, err
}

const maxQuestion = 2 << 20

func (e *engine) ask(question string) (string, error) {
	if e.overdue {
		return "", errors.New("the time is up")
	}
	if len(question) > maxQuestion {
		return "", errors.New("the query is larger than 2 MB")
	}
	if err := e.server.send(questionFrame, []byte(question)); err != nil {
		return "", err
	}
	_, answer, err := e.server.receive()
	return string(answer), err
}

// log sends each line at once, so that a call that is killed keeps its logs.
func (e *engine) log(line string) (string, error) {
	room := MaxLogs - e.logged
	if e.logged += len(line) + 1; room < 0 {
		return "", nil
	}
	if e.logged > MaxLogs {
		line = line[:min(room, len(line))] + "… The logs reached their limit of 1 MB, and the rest is left out."
	}
	return "", e.server.send(logFrame, []byte(line))
}

// finish takes the line of the return statement, a space, and the result.
func (e *engine) finish(result string) (string, error) {
	if _, value, _ := strings.Cut(result, " "); len(value) > MaxResult {
		e.failure = &Failure{Cause: ResultTooLarge}
	} else {
		e.result = &result
	}
	return "", nil
}

func (e *engine) fail(account string) (string, error) {
	var failure Failure
	err := json.Unmarshal([]byte(account), &failure)
	e.failure = withCause(failure)
	return "", err
}

func withCause(f Failure) *Failure {
	switch f.Cause = Thrown; {
	case f.Name != "InternalError" && f.Name != "SyntaxError":
	case strings.Contains(f.Message, "stack overflow"):
		f.Cause = OutOfStack
	case strings.Contains(f.Message, "out of memory") || strings.Contains(f.Message, "string too long"):
		f.Cause = OutOfMemory
	}
	return &f
}

// jobsAtOnce is the number of jobs after which ExecutePendingJobs returns an error, and leaves the rest in the queue.
const jobsAtOnce = 1 << 20

func (e *engine) run(script string) error {
	var limit time.Duration
	if _, sent, err := e.server.receive(); err != nil {
		return err
	} else if json.Unmarshal(sent, &limit) != nil {
		return errUnexpected
	}
	_, input, err := e.server.receive()
	if err != nil {
		return err
	}
	e.input = string(input)
	deadline := time.Now().Add(limit)
	e.stopAt(deadline)
	_, thrown := e.vm.Eval(script, quickjs.EvalGlobal)
	for jobs := 1; jobs > 0 && thrown == nil && e.result == nil && e.failure == nil && time.Now().Before(deadline); {
		e.stopAt(deadline)
		jobs, thrown = e.vm.ExecutePendingJobs()
		if _, fromCode := errors.AsType[*quickjs.Error](thrown); jobs == jobsAtOnce && !fromCode {
			thrown = nil
		}
	}
	switch escaped, known := errors.AsType[*quickjs.Error](thrown); {
	case e.result != nil:
		return e.server.send(resultFrame, []byte(*e.result))
	case !time.Now().Before(deadline):
		// The interruption has rejected a promise, or the next query will. Its stack reaches the runtime as that is passed on.
		e.overdue = true
		e.stopAt(time.Now().Add(100 * time.Millisecond))
		_, _ = e.vm.ExecutePendingJobs()
		e.failure = &Failure{Cause: OutOfTime, Stack: cmp.Or(e.failure, &Failure{}).Stack}
	case e.failure != nil:
	case known && escaped.Name != "":
		e.failure = withCause(Failure{Name: escaped.Name, Message: escaped.Message, Stack: escaped.Stack})
	case thrown != nil || e.outOfMemory():
		e.failure = &Failure{Cause: OutOfMemory}
	default:
		e.failure = &Failure{Cause: NeverSettled}
	}
	return e.server.send(failureFrame, encode(e.failure))
}

// stopAt interrupts the next evaluation at some time.
func (e *engine) stopAt(deadline time.Time) {
	_ = e.vm.SetEvalTimeout(max(time.Until(deadline), 1)) // it never fails
}

// outOfMemory reports whether the heap is so full that the runtime could not have reported an error.
func (e *engine) outOfMemory() bool {
	_, err := e.vm.Eval("void new ArrayBuffer(1 << 20)", quickjs.EvalGlobal)
	return err != nil
}
