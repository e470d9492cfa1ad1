// Parks as many goroutines as its argument says, and panics.
package main

import (
	"os"
	"runtime/debug"
	"strconv"
	"sync"
	"syscall"
	"time"
)

//go:noinline
func wait(started *sync.WaitGroup, orders chan int) {
	started.Done()
	<-orders
}

func main() {
	count, _ := strconv.Atoi(os.Args[1])
	var started sync.WaitGroup
	started.Add(count)
	orders := make(chan int)
	for i := 0; i < count; i++ {
		go wait(&started, orders)
	}
	started.Wait()
	time.Sleep(time.Second)
	debug.SetTraceback("crash")
	syscall.Close(2)
	panic("parked")
}
