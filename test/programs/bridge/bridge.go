// Calls C, which calls back, twice over, and then ends in the way that its argument names.
package main

/*
void enter(int depth);
void finish(int how);
void inThread(void);
*/
import "C"
import "os"

//export back
func back(depth C.int) {
	switch {
	case depth > 0:
		C.enter(depth - 1)
	case os.Args[1] == "fault":
		C.finish(0)
	case os.Args[1] == "abort":
		C.finish(1)
	default:
		panic("in a callback")
	}
}

func main() {
	if os.Args[1] == "thread" {
		C.inThread()
	}
	C.enter(1)
}
