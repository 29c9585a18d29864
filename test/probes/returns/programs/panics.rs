// Prints how many of its own frames were unwound.
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
static UNWOUND: AtomicUsize = AtomicUsize::new(0);
struct Witness;
impl Drop for Witness {
    fn drop(&mut self) {
        UNWOUND.fetch_add(std::thread::panicking() as usize, Relaxed);
    }
}

#[no_mangle]
#[inline(never)]
pub extern "Rust" fn own_risky(n: i64, depth: i64) -> i64 {
    let _witness = Witness;
    if depth > 0 {
        return own_risky(n, depth - 1);
    }
    if n % 3 == 0 {
        panic!("no {}", n);
    }
    n + 1
}

fn main() {
    std::panic::set_hook(Box::new(|_| println!("panicked")));
    let results: Vec<_> = (0..20).filter_map(|n| std::panic::catch_unwind(|| own_risky(n, n % 4)).ok()).collect();
    println!("{} results, unwound {}", results.len(), UNWOUND.load(Relaxed));
}
