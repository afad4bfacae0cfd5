//! The causes of a run's errors and the files with most of them, counted in bounded memory.

use std::borrow::Cow;
use std::hash::BuildHasher;
use std::path::{Path, PathBuf};

use hashbrown::{DefaultHashBuilder, HashTable};

use crate::error::{Error, ErrorKind};
use crate::pointer;

/// Past this many causes, a new one is counted under its code alone.
const MOST_KEPT: usize = 4096;
/// The same goes for a cause whose pointer and member are longer than this.
const LONGEST_PLACE: usize = 256;
/// The causes after so many are summed up by their codes.
const MOST_LISTED: usize = 100;
const MOST_SOURCES: usize = 10;

/// The errors of a run that have one cause.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ErrorCause {
    kind: ErrorKind,
    keyword: Option<String>,
    /// With `*` for each index.
    pattern: String,
    /// Set while all the errors have had this very pointer.
    pointer: Option<String>,
    member: Option<String>,
    count: u64,
    first: (PathBuf, u64),
    /// The number of the first error among the run's.
    number: u64,
}

impl ErrorCause {
    /// The kind of the errors.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The number of errors.
    pub fn count(&self) -> u64 {
        self.count
    }

    /// The file and the line of the first error.
    pub fn first(&self) -> (&Path, u64) {
        (&self.first.0, self.first.1)
    }

    /// The [keyword](Error::keyword) of the schema that is broken.
    pub fn keyword(&self) -> Option<&str> {
        self.keyword.as_deref()
    }

    /// Where in their records the errors are, unless that is the whole record or is no cause. If
    /// they differ in their indices, each index is `*`.
    pub fn pointer(&self) -> Option<&str> {
        Some(self.pointer.as_deref().unwrap_or(&self.pattern)).filter(|it| !it.is_empty())
    }

    /// The key of the member that is missing or unexpected.
    pub fn member(&self) -> Option<&str> {
        self.member.as_deref()
    }

    fn identity(&self) -> (ErrorKind, Option<&str>, &str, Option<&str>) {
        (self.kind, self.keyword(), &self.pattern, self.member())
    }

    fn has_code_alone(&self) -> bool {
        self.identity() == (self.kind, None, "", None)
    }
}

/// The counts of one of a run's files.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SourceCounts {
    name: PathBuf,
    records: u64,
    rejected: u64,
}

impl SourceCounts {
    /// The file's name.
    pub fn name(&self) -> &Path {
        &self.name
    }

    /// The records read, rejected ones too.
    pub fn records(&self) -> u64 {
        self.records
    }

    /// The records rejected.
    pub fn rejected(&self) -> u64 {
        self.rejected
    }
}

#[derive(Default)]
pub(super) struct CauseCounter {
    causes: HashTable<ErrorCause>,
    hasher: DefaultHashBuilder,
    errors: u64,
    /// The files with most rejects, the worst first, and then the latest file, which may go on: a
    /// replay reads each record as a file.
    sources: Vec<SourceCounts>,
}

impl CauseCounter {
    pub fn add_error(&mut self, file: &Path, error: &Error) {
        // Where a record happened to be cut says nothing about why.
        let pointer = if error.kind() == ErrorKind::Truncated { "" } else { error.pointer() };
        let pattern = without_indices(pointer);
        let (own, plain) = (
            (error.kind(), error.keyword(), &*pattern, error.member()),
            (error.kind(), None, "", None),
        );
        let fits = pointer.len() + error.member().map_or(0, str::len) <= LONGEST_PLACE;
        let is_known =
            || self.causes.find(self.hasher.hash_one(own), |it| it.identity() == own).is_some();
        let identity =
            if fits && (self.causes.len() < MOST_KEPT || is_known()) { own } else { plain };
        let entry = self.causes.entry(
            self.hasher.hash_one(identity),
            |it| it.identity() == identity,
            |it| self.hasher.hash_one(it.identity()),
        );
        let cause = entry
            .or_insert_with(|| ErrorCause {
                kind: error.kind(),
                keyword: identity.1.map(String::from),
                pattern: identity.2.into(),
                pointer: (identity == own).then(|| pointer.into()),
                member: identity.3.map(String::from),
                count: 0,
                first: (file.into(), error.line()),
                number: self.errors,
            })
            .into_mut();
        cause.pointer.take_if(|first| first != pointer);
        (cause.count, self.errors) = (cause.count + 1, self.errors + 1);
    }

    pub fn add_file(&mut self, name: &Path, records: u64, rejected: u64) {
        match self.sources.last_mut() {
            Some(latest) if latest.name == name => {
                (latest.records, latest.rejected) =
                    (latest.records + records, latest.rejected + rejected);
            }
            _ => {
                self.sources = worst(std::mem::take(&mut self.sources));
                self.sources.push(SourceCounts { name: name.into(), records, rejected });
            }
        }
    }

    /// The commonest first. Their counts add up to the number of errors.
    pub fn causes(&self) -> Vec<ErrorCause> {
        let rank = |it: &ErrorCause| (std::cmp::Reverse(it.count), it.number);
        let mut causes = Vec::from_iter(self.causes.iter().cloned());
        causes.sort_unstable_by_key(rank);
        for rare in causes.split_off(causes.len().min(MOST_LISTED)) {
            match causes.iter_mut().find(|it| it.kind == rare.kind && it.has_code_alone()) {
                Some(sum) if sum.number < rare.number => sum.count += rare.count,
                Some(sum) => {
                    (sum.count, sum.first, sum.number) =
                        (sum.count + rare.count, rare.first, rare.number)
                }
                None => causes.push(ErrorCause {
                    keyword: None,
                    pattern: String::new(),
                    pointer: None,
                    member: None,
                    ..rare
                }),
            }
        }
        causes.sort_unstable_by_key(rank);
        causes
    }

    /// Empty unless there are several files.
    pub fn sources(&self) -> Vec<SourceCounts> {
        if self.sources.len() > 1 { worst(self.sources.clone()) } else { Vec::new() }
    }
}

fn worst(mut sources: Vec<SourceCounts>) -> Vec<SourceCounts> {
    sources.sort_by_key(|it| std::cmp::Reverse(it.rejected));
    sources.truncate(MOST_SOURCES);
    sources
}

fn without_indices(pointer: &str) -> Cow<'_, str> {
    let is_index = |segment: &str| pointer::index(segment).is_some();
    if !pointer.as_bytes().windows(2).any(|pair| pair[0] == b'/' && pair[1].is_ascii_digit()) {
        return pointer.into();
    }
    Vec::from_iter(pointer.split('/').map(|it| if is_index(it) { "*" } else { it }))
        .join("/")
        .into()
}
