//! Work on a file that other threads can do ahead of its reader.

/// Reading or decompressing ahead in a file, which any thread can do without holding the file's
/// feed.
pub(crate) trait Prefetch: Send + Sync {
    /// Prepares one more block, unless enough blocks are waiting. It may take `spare` for its
    /// buffer.
    fn contribute(&self, spare: &mut Vec<u8>);
}
