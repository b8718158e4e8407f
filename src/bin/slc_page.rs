//! The page's WebAssembly module. It is a program because Cargo gives a library no link-time optimisation while it
//! is also built as an rlib.

use slc as _;

fn main() {}
