// Stacks that grow and shrink, goroutines that change threads, and panics. Prints how many of its own frames were unwound.
package main

import (
	"errors"
	"fmt"
	"runtime"
	"sync"
	"sync/atomic"
)

var unwound int64

//go:noinline
func own_deep(n int) int {
	var pad [64]int
	pad[n%64] = 1
	if n == 0 {
		runtime.Gosched()
		return 1
	}
	return own_deep(n-1) + pad[n%64]
}

//go:noinline
func own_risky(n int) int {
	if n%3 == 0 {
		atomic.AddInt64(&unwound, 1)
		panic(n)
	}
	return n + 1
}

//go:noinline
func own_recover(n int) (result int) {
	defer func() {
		if recover() != nil {
			runtime.GC()
			result = n + 1
		}
	}()
	return own_risky(n)
}

// The next goroutine takes over its stack.
//
//go:noinline
func own_quit(n int) int {
	atomic.AddInt64(&unwound, 1)
	if n >= 0 {
		runtime.Goexit()
	}
	return n
}

//go:noinline
func quits() { own_quit(0) }

//go:noinline
func stays() { runtime.Gosched() }

//go:noinline
func several(n int) (text string, ratio float64, count int32, err error) {
	return "abc"[:n], 0.5, int32(-n), errors.New("no")
}

func main() {
	runtime.GOMAXPROCS(2)
	var group sync.WaitGroup
	for n := 0; n < 6; n++ {
		group.Add(1)
		go func(n int) {
			defer group.Done()
			own_deep(200 * n)
			own_recover(n)
		}(n)
	}
	group.Wait()
	for n := 0; n < 5; n++ {
		before := runtime.NumGoroutine()
		for _, work := range []func(){quits, stays} {
			go work()
			for runtime.NumGoroutine() > before {
				runtime.Gosched()
			}
		}
	}
	text, _, _, _ := several(2)
	fmt.Println(text, "unwound", unwound)
}
