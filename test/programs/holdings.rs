//! Holds values of the standard library's types, and panics in the way that its argument names.
#![allow(warnings)]
use std::cell::{Cell, RefCell};
use std::collections::*;
use std::convert::Infallible;
use std::ffi::{CString, OsString};
use std::fmt::Debug;
use std::path::{Path, PathBuf};
use std::rc::{Rc, Weak};
use std::sync::{atomic::AtomicBool, Arc, Mutex, RwLock};

static LIMIT: u32 = 7;

#[derive(Debug, PartialEq, Eq, Hash)]
struct Point {
    x: i32,
    y: i32,
}

#[derive(Debug)]
#[repr(align(32))]
struct Wide(u8);

enum Sparse {
    Never(Infallible),
    Flag(bool),
    Empty,
}

struct Noisy;

impl Drop for Noisy {
    fn drop(&mut self) {
        panic!("second");
    }
}

#[inline(never)]
extern "C" fn callback(length: usize) {
    panic!("called with {}", length);
}

#[inline(never)]
fn fail<F: Fn(u32) -> u32>(how: &str, numbers: &[i32], _: F, _: Option<fn(u8) -> u8>) {
    match how {
        "literal" => panic!("plain text"),
        "index" => drop(numbers[how.len()]),
        "unwrap" => drop(how.parse::<u8>().unwrap()),
        "payload" => std::panic::panic_any(5u8),
        "fault" => unsafe { *(8 as *mut u8) = 0 },
        "thread" => drop(std::thread::spawn(|| std::process::abort()).join()),
        "boundary" => callback(how.len()),
        "twice" => {
            let _noisy = Noisy;
            panic!("first")
        }
        _ => panic!("{} is {} long", how, how.len()),
    }
}

mod inner {
    use super::*;

    pub static DEPTH: u8 = 2;

    #[inline(never)]
    pub fn hold(how: &str) {
        let byte = 200u8;
        let reference = &byte;
        let real = 0.1f32;
        let text = String::from("größe");
        let os = OsString::from("os");
        let path = PathBuf::from("/a/b");
        let borrowed: &Path = &path;
        let c_text = CString::new("c").unwrap();
        let boxed_text: Box<str> = "boxed".into();
        let numbers = vec![10, 20, 30];
        let slice = &numbers[1..];
        let array = [1u8, 2, 3];
        let units = vec![(); 2];
        let mut ring = VecDeque::with_capacity(3);
        for i in 0..6 {
            if ring.len() == 3 {
                ring.pop_front();
            }
            ring.push_back(i);
        }
        let list: LinkedList<_> = [1, 2].into();
        let heap: BinaryHeap<_> = [1, 9].into();
        let ages: HashMap<_, _> = [(String::from("ann"), 31)].into();
        let by_pair: HashMap<_, _> = [((1, 2), "near")].into();
        let set: HashSet<_> = [5].into();
        let tree: BTreeMap<_, _> = (0..500).map(|i| (i, -i)).collect();
        let no_tree: BTreeMap<u8, u8> = BTreeMap::new();
        let ordered: BTreeSet<_> = ["b", "a"].into();
        let object: Box<dyn Debug> = Box::new(Point { x: 1, y: 2 });
        let lent: &dyn Debug = &byte;
        let shared_object: Arc<dyn Debug> = Arc::new(Wide(9));
        let shared_text: Rc<str> = "shared".into();
        let shared_slice: Arc<[u16]> = vec![4, 5].into();
        let counted = Rc::new(RefCell::new(Point { x: 3, y: 4 }));
        let weak = Rc::downgrade(&counted);
        let dangling: Weak<u8> = Weak::new();
        let lending = counted.borrow_mut();
        let cell = Cell::new(6);
        let mutex = Mutex::new(7);
        let guard = mutex.lock().unwrap();
        let rw = RwLock::new(8);
        let reader = rw.read().unwrap();
        let flag = AtomicBool::new(true);
        let id = std::num::NonZeroU16::new(80).unwrap();
        let maybe = Some(3);
        let failed: Result<Infallible, u32> = Err(5);
        let passed: Result<u32, Infallible> = Ok(4);
        let sparse = Sparse::Flag(false);
        let nested = ((1, 2), 3);
        let garbage = [u64::MAX; 3];
        let closure = move |x: u32| x + byte as u32;
        fail(how, &numbers, closure, None);
        println!("{:p} {:p}", &LIMIT, &DEPTH);
    }
}

fn main() {
    let how = std::env::args().nth(1).unwrap();
    if how == "hook" {
        std::panic::set_hook(Box::new(|_| std::process::abort()));
    }
    inner::hold(&how);
}
