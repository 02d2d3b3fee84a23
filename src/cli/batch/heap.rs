//! The heap of a process that runs one batch.
#![allow(unsafe_code)]

/// Parquet's pages and Arrow's batches are allocated and freed one after another. By default glibc
/// gives each back to the kernel, and the faults that bring it in again take a sixth of the time.
pub fn keep_freed_memory() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: these calls only change the allocator's thresholds, under its own lock.
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, 16 << 20);
        libc::mallopt(libc::M_TRIM_THRESHOLD, 64 << 20);
    }
}
