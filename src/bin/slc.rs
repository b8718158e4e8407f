//! The `slc` command.

#[cfg(not(target_arch = "wasm32"))]
fn main() -> std::process::ExitCode {
    slc::cli::main()
}

#[cfg(target_arch = "wasm32")]
fn main() {}
