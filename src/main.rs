//! The `meniscus` program.

fn main() -> std::process::ExitCode {
    meniscus::program()
}
