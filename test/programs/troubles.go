// Ends in the way that its argument names, with values of each kind and goroutines in each state.
package main

import (
	"errors"
	"fmt"
	"os"
	"runtime"
	"runtime/debug"
	"sync"
	"time"
	"unsafe"
)

type Point struct{ X, Y int }

type Label struct {
	*Point
	Text string
}

type Code int

type Shape interface{ Area() int }

func (p *Point) Area() int { return p.X * p.Y }

type Large [40]int

type Pair[T any] struct{ First, Second T }

var (
	text     = "héllo"
	octet    = uint8(200)
	ratio    = float32(0.1)
	grid     = [3]int16{1, 2, 3}
	numbers  = append(make([]int, 0, 8), 10, 20, 30)
	raw      = []byte("bytes")
	noSlice  []int
	noMap    map[string]int
	ages           = map[string]int{"ann": 31}
	byPoint        = map[Point]string{{1, 2}: "near"}
	byAny          = map[interface{}]int{"one": 1, 2: 2}
	large          = map[int]Large{7: {39: 5}}
	growing        = map[int]int{}
	label          = Label{&Point{3, 4}, "corner"}
	pair           = Pair[string]{"a", "b"}
	shape    Shape = &Point{5, 6}
	noShape  Shape
	anything interface{} = Point{7, 8}
	inMap    interface{} = ages
	failure              = fmt.Errorf("outer: %w", errors.New("inner"))
	ring                 = make(chan int, 3)
	callback             = double
	noFunc   func()
	cycle    []interface{}
	lock     sync.Mutex
	nowhere  *Point
	zero     int
)

//go:noinline
func double(n int) int { return 2 * n }

//go:noinline
func receive(from chan int) { <-from }

//go:noinline
func acquire() { lock.Lock() }

//go:noinline
func spin() {
	for {
	}
}

//go:noinline
func descend(depth int) int { return descend(depth+1) + 1 }

func inlined(p *Point) int { return p.Y }

//go:noinline
func generic[T any](value T) { panic(value) }

//go:noinline
func again() {
	defer func() { panic(fmt.Sprint("then ", recover())) }()
	first()
}

//go:noinline
func first() { panic("first") }

// The layout of maps since Go 1.24, for compilers that are older.
type group struct {
	ctrl  uint64
	slots [8]struct{ key, elem int }
}

type table struct {
	groups struct {
		data       *group
		lengthMask uint64
	}
}

type swiss struct {
	dirPtr      **table
	dirLen      int
	globalDepth uint8
}

var smallSwiss, largeSwiss *swiss

func makeSwissMaps() {
	// The second slot is empty and the third deleted.
	one := group{ctrl: 0x80808080_05fe8011}
	one.slots[0].key, one.slots[2].key, one.slots[3].key = 1, 2, 3
	smallSwiss = &swiss{dirPtr: (**table)(unsafe.Pointer(&one))}
	both := new(table)
	both.groups.data, both.groups.lengthMask = &[]group{one, one}[0], 1
	largeSwiss = &swiss{&[]*table{both, both}[0], 2, 1}
}

var garbage = [3]int{8, 9, 2}

var escaped *int

//go:noinline
func fail(how string) {
	moved := len(how)
	escaped = &moved
	switch how {
	case "text":
		panic("no " + how)
	case "error":
		panic(failure)
	case "number":
		generic(Code(42))
	case "index":
		zero = numbers[len(how)]
	case "nil":
		zero = inlined(nowhere)
	case "nil-func":
		noFunc()
		zero++
	case "again":
		again()
	case "unlock":
		new(sync.Mutex).Unlock()
	case "overflow":
		debug.SetMaxStack(1 << 16)
		descend(0)
	case "deadlock":
		receive(make(chan int))
	case "hang":
		go spin()
		time.Sleep(50 * time.Millisecond)
		runtime.GC()
		fmt.Println("ready")
		time.Sleep(time.Hour)
	}
	octet := len(how)
	zero = octet
}

func main() {
	// Just past the size at which a map of buckets starts to grow.
	for i := 0; i < 1670; i++ {
		growing[i] = -i
	}
	for i := 1; i <= 5; i++ {
		if len(ring) == cap(ring) {
			<-ring
		}
		ring <- i
	}
	cycle = []interface{}{nil}
	cycle[0] = cycle
	makeSwissMaps()
	lock.Lock()
	go acquire()
	for i := 0; i < 3; i++ {
		go receive(make(chan int))
	}
	time.Sleep(50 * time.Millisecond)
	fail(os.Args[1])
	fmt.Println(text, octet, ratio, grid, raw, noSlice, noMap, byPoint, byAny, large, label, pair, shape, noShape)
	fmt.Println(anything, inMap, callback(1), garbage)
}
