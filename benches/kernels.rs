//! `cargo bench --bench kernels`: the time of each kernel, and its share of the memory bandwidth.

fn main() -> meniscus::Result<()> {
    println!("{}", meniscus::benchmark()?);
    Ok(())
}
