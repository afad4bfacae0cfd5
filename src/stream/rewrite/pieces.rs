//! Joining the pieces that a container runtime cuts a long line into, also across batches.
//!
//! Threads parse their batches' envelopes in parallel. Only the joining is done in order: each
//! batch gets the unfinished records from the batch before through a [`Relay`], and passes its own
//! to the next.

use std::sync::mpsc::{Receiver, Sender, channel};

use super::rewritten::Rewritten;
use crate::error::{Error, ErrorKind};
use crate::framing::{Rejection, SplitPlan};
use crate::hint::{Hint, Setting};
use crate::position::{Anchor, Position};

/// The payload of one line.
pub(in crate::stream) struct Piece<'a> {
    pub text: &'a [u8],
    pub position: Position,
    /// Whether the text was unescaped from a JSON string. Its offsets then differ from the file's,
    /// so every error in it is reported at `position`.
    pub is_pinned: bool,
    pub is_stderr: bool,
    pub is_last: bool,
    /// The whole line, without its end.
    pub line: &'a [u8],
}

/// For stdout and for stderr, the record whose last piece has not come.
#[derive(Default)]
pub(in crate::stream) struct Unfinished([Option<Joined>; 2]);

struct Joined {
    start: Position,
    text: Vec<u8>,
    anchors: Vec<Anchor>,
    /// The pieces' whole lines, if rejected records are kept. `lines_len` is counted either way.
    lines: Vec<u8>,
    lines_len: u64,
    is_too_large: bool,
}

impl Unfinished {
    /// Adds a piece. If it is a record's last, the joined record is appended to `out` or, if the
    /// record is too large, its rejection is returned.
    #[inline]
    pub fn add(
        &mut self,
        piece: &Piece<'_>,
        plan: &SplitPlan,
        out: &mut Rewritten,
    ) -> Option<Rejection> {
        let open = &mut self.0[usize::from(piece.is_stderr)];
        if open.is_none() && piece.is_last {
            out.begin_record(plan.keeps_rejected.then_some(piece.line));
            out.anchor(piece.position, piece.is_pinned);
            out.text.extend_from_slice(piece.text);
            out.text.push(b'\n');
            return None;
        }
        open.get_or_insert_with(|| Joined::new(piece.position)).add(piece, plan);
        let joined = open.take_if(|_| piece.is_last)?;
        if joined.is_too_large {
            return Some(joined.reject(plan, ""));
        }
        let start = out.text.len();
        out.begin_record(plan.keeps_rejected.then_some(&joined.lines));
        out.anchors.extend(
            joined.anchors.iter().map(|anchor| Anchor { at: start + anchor.at, ..*anchor }),
        );
        out.text.extend_from_slice(&joined.text);
        out.text.push(b'\n');
        None
    }

    /// Rejects the unfinished records for this `cause`, in the order of their first lines.
    pub fn abandon(
        &mut self,
        plan: &SplitPlan,
        cause: &'static str,
    ) -> impl Iterator<Item = Rejection> {
        let mut open = std::mem::take(&mut self.0);
        open.sort_by_key(|joined| joined.as_ref().map(|it| it.start.line));
        open.into_iter().flatten().map(move |joined| joined.reject(plan, cause))
    }
}

impl Joined {
    fn new(start: Position) -> Self {
        Self {
            start,
            text: Vec::new(),
            anchors: Vec::new(),
            lines: Vec::new(),
            lines_len: 0,
            is_too_large: false,
        }
    }

    fn add(&mut self, piece: &Piece<'_>, plan: &SplitPlan) {
        let separator = if self.lines_len > 0 { &b"\n"[..] } else { b"" };
        self.lines_len += (separator.len() + piece.line.len()) as u64;
        // The envelope lines count against a limit too. Otherwise endless empty pieces could take
        // any amount of memory.
        self.is_too_large |= self.text.len() + piece.text.len() > plan.max_record_size + "\r".len()
            || self.lines_len > plan.max_line_size as u64;
        if self.is_too_large {
            (self.text, self.anchors, self.lines) = Default::default();
            return;
        }
        self.anchors.push(Anchor {
            at: self.text.len(),
            position: piece.position,
            is_pinned: piece.is_pinned,
        });
        self.text.extend_from_slice(piece.text);
        if plan.keeps_rejected {
            self.lines.extend([separator, piece.line].into_iter().flatten());
        }
    }

    fn reject(self, plan: &SplitPlan, cause: &'static str) -> Rejection {
        let error = match self.is_too_large {
            true => Error::new(
                ErrorKind::TooLarge,
                crate::error::too_large(plan.max_record_size),
                self.start,
                String::new(),
            )
            .with_hint(Hint::raise(Setting::MaxRecordSize)),
            false => Error::new(ErrorKind::Truncated, cause, self.start, String::new()),
        };
        let mut rejection = Rejection::new(error);
        match (plan.keeps_rejected, self.is_too_large) {
            (true, true) => rejection.keep_length(self.lines_len),
            (true, false) => rejection.keep(&self.lines, usize::MAX),
            (false, _) => {}
        }
        rejection
    }
}

/// A batch's link to the batches before and after it.
pub(in crate::stream) struct Relay {
    earlier: Option<Receiver<Unfinished>>,
    later: Sender<Unfinished>,
}

impl Relay {
    /// Makes the relay for a file's next batch. `latest` holds the receiver for the previous
    /// batch's unfinished records, and is replaced with the receiver for this batch's.
    pub fn after(latest: &mut Option<Receiver<Unfinished>>) -> Self {
        let (later, receiver) = channel();
        Self { earlier: latest.replace(receiver), later }
    }

    /// Waits for the batch before, lets `join` add this batch's pieces, and hands on what is left.
    pub fn run(self, join: impl FnOnce(&mut Unfinished)) {
        // Channel errors are ignored: the other end is dropped only at the end of the file, or once
        // the run has stopped.
        let mut unfinished =
            self.earlier.and_then(|earlier| earlier.recv().ok()).unwrap_or_default();
        join(&mut unfinished);
        let _ = self.later.send(unfinished);
    }
}
