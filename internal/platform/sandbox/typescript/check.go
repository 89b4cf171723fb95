package typescript

import (
	"embed"
	"fmt"
	"sync"

	"modernc.org/quickjs"

	"ambit/internal/platform/code"
)

// QuestionKind says what a Question asks.
type QuestionKind string

// The kinds.
const (
	Check    QuestionKind = "check"
	Hover    QuestionKind = "hover"
	Complete QuestionKind = "complete"
)

// Question is for the TypeScript compiler. Files has source under src/, and the declarations that it may use.
type Question struct {
	Kind  QuestionKind
	Files code.Files
	// A place for Hover or Complete. Offset counts UTF-16 code units.
	File   string
	Offset int
}

// Reply has the part that its Question asked for.
type Reply struct {
	Problems []code.Problem `json:"problems,omitempty"`
	Text     string         `json:"text,omitempty"`
	Options  []string       `json:"options,omitempty"`
}

var (
	//go:embed compiler/typescript.min.js
	compilerScript string
	//go:embed compiler/lib.d.ts.txt
	standardLibrary string
	//go:embed checker
	checkerModules embed.FS
)

// checker only reads and never runs what it is given, so it is kept between questions. Loading it takes over a second.
var checker *quickjs.VM

const checkerHeap = 512 << 20

// LoadChecker prepares this process for Ask. Only the first call does any work.
var LoadChecker = sync.OnceValue(loadChecker)

func loadChecker() error {
	script, err := Link(checkerModules, "checker/main.js", "checker")
	if err != nil {
		return err
	}
	if checker, err = quickjs.NewVM(); err != nil {
		return err
	}
	checker.SetMemoryLimit(checkerHeap)
	if _, err := checker.Eval(compilerScript+";"+script+";0", quickjs.EvalGlobal); err != nil {
		return err
	}
	_, err = checker.Call("checker.start", standardLibrary)
	return err
}

// Ask answers a Question with a Reply, both as JSON. Call LoadChecker first. After an error, the process must not be asked again.
func Ask(question []byte) ([]byte, error) {
	reply, err := checker.Call("checker.answer", string(question))
	return fmt.Append(nil, reply), err
}
