// Rust's kinds of value, for the tests of `print`. It uses no library but `core`.
#![no_std]
#![no_main]
#![allow(dead_code, unused_variables)]

struct Point { x: i32, y: i32 }
struct Metres(f64);
struct Marker;
enum Shape { Empty, Circle(u32), Rectangle { width: u8, height: u8 } }
enum Level { Low, High }
union Bits { whole: u16, byte: u8 }

#[no_mangle]
pub extern "C" fn main() -> i32 {
    let point = Point { x: 1, y: -2 };
    let metres = Metres(1.5);
    let marker = Marker;
    let shapes = [Shape::Empty, Shape::Circle(3), Shape::Rectangle { width: 4, height: 5 }];
    let level = Level::High;
    let bits = Bits { whole: 258 };
    let pair = (7u8, 'é', true);
    let unit = ();
    let text = "héllo\n";
    let numbers: &[i64] = &[1, 2, 3];
    let bytes = b"ab";
    let some = Some(&point);
    let none: Option<&Point> = None;
    let maybe = Some(9u128);
    let result: Result<i8, Level> = Err(Level::Low);
    let reference = &point;
    fail(text, numbers, maybe, reference, 'x')
}

#[inline(never)]
fn fail(text: &str, numbers: &[i64], maybe: Option<u128>, at: &Point, letter: char) -> i32 {
    unsafe { *(8 as *const i32) }
}

#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! { loop {} }
