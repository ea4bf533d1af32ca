//! The `meniscus` program.

fn main() -> std::process::ExitCode {
    meniscus::program(std::env::args_os().collect()).into()
}
