//! The allocator's settings. They are the whole process's, so only the program and its benchmarks change them.

/// Asks glibc to keep freed lists for the next ones. By default it gives them back at the end of each stage of a large
/// run, and their pages are faulted in anew.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[expect(unsafe_code, reason = "page faults took an eighth of a compressible stage on a million tets")]
pub fn keep_what_is_freed() {
    use std::ffi::c_int;
    const TRIM_THRESHOLD: c_int = -1;
    const MMAP_THRESHOLD: c_int = -3;
    // SAFETY: this is its signature in malloc.h. It takes no pointers, and ignores a value that it cannot use.
    unsafe extern "C" {
        safe fn mallopt(parameter: c_int, value: c_int) -> c_int;
    }
    // Setting one threshold stops glibc from raising the other to this, its highest.
    if mallopt(MMAP_THRESHOLD, 32 << 20) == 1 {
        mallopt(TRIM_THRESHOLD, 1 << 30);
    }
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
pub fn keep_what_is_freed() {}
