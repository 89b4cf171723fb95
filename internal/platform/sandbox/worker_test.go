package sandbox

import (
	"runtime"
	"syscall"
	"testing"
	"time"

	"ambit/internal/platform/code"
	"ambit/internal/platform/sandbox/typescript"
)

func TestWorkersThatHaveReadUsersCodeRunAtLowPriority(t *testing.T) {
	job, files := Job{Owner: "ana", Limit: time.Minute}, code.Files{"src/a.ts": "export const a = 1;"}
	if _, err := Compile(t.Context(), job, typescript.Request{Files: files}); err != nil {
		t.Fatal(err)
	}
	if _, err := Ask(t.Context(), job, typescript.Question{Kind: typescript.Check, Files: files}); err != nil {
		t.Fatal(err)
	}
	for name, among := range map[string]*pool{"worker": workers, "checker": checkers} {
		among.mutex.Lock()
		last := among.idle[len(among.idle)-1]
		among.mutex.Unlock()
		nice, err := syscall.Getpriority(syscall.PRIO_PROCESS, last.command.Process.Pid)
		if runtime.GOOS == "linux" {
			nice = 20 - nice // as the system call reports it
		}
		if err != nil || nice < niceness {
			t.Errorf("a %s has niceness %d (%v), want %d", name, nice, err, niceness)
		}
	}
}
