//! What a job of deduplication does beside dropping repeats.

use std::io::Write;
use std::sync::Arc;

use super::filter::DigestFilter;

#[derive(Default)]
pub(in crate::stream) struct DedupRules {
    pub keeps_keyless: bool,
    /// Set if the filter is all that drops records.
    pub keeps_repeats: bool,
    pub filter: Option<Arc<DigestFilter>>,
    /// Where the dropped records go.
    pub duplicates: Option<Box<dyn Write + Send + Sync>>,
}
