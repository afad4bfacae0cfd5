//! Joining the pieces that a container runtime cuts a long line into, also across batches.
//!
//! Threads parse their batches' envelopes in parallel. Only the joining is done in order: each
//! batch gets the unfinished records from the batch before through a [`Relay`], and passes its own
//! to the next.

use std::sync::mpsc::{Receiver, Sender, channel};

use super::payloads::{Gathering, HeldPayload, Payload, cut_off, too_large};
use super::sightings::Sightings;
use super::spans::Gatherer;
use crate::framing::Warning;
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
    pub has_line_feed: bool,
    /// The whole line, without its end.
    pub line: &'a [u8],
}

impl Piece<'_> {
    #[inline]
    fn with_payload<T>(&self, take: impl FnOnce(&Payload<'_>) -> T) -> T {
        let anchors = &[Anchor { at: 0, position: self.position, is_pinned: self.is_pinned }];
        let (text, entries) = (self.text, self.line);
        take(&Payload { text, anchors, entries, entries_len: entries.len() as u64 })
    }

    /// Passes the piece on as one record, for an envelope whose entries never go together.
    pub fn pass_alone(&self, with: &mut Gathering<'_>) {
        self.with_payload(|payload| {
            // The parser would skip a blank line, and an entry must not vanish.
            if !self.has_line_feed && !self.text.trim_ascii().is_empty() {
                with.out.line(payload, with.plan);
            } else if self.text.len() <= with.plan.max_record_size {
                with.out.values(payload, std::slice::from_ref(&(0..self.text.len())), with.plan);
            } else {
                let mut held = HeldPayload::default();
                held.entries.push(payload, with.plan);
                with.out
                    .reject(held.entries.attach(too_large(self.position, with.plan), with.plan));
            }
        });
    }
}

/// What a file's batches so far have left for the next: the state of stdout and of stderr, and the
/// counts for the file's warnings.
#[derive(Default)]
pub(in crate::stream) struct Unfinished {
    streams: [(Option<Joined>, Gatherer); 2],
    pub empty_objects: Sightings,
    lost_characters: Sightings,
}

/// A line whose last piece has not come.
struct Joined {
    start: Position,
    held: HeldPayload,
    is_too_large: bool,
}

impl Unfinished {
    /// Adds a piece, and passes on the records that it completes.
    #[inline]
    pub fn add(&mut self, piece: &Piece<'_>, with: &mut Gathering<'_>) {
        let (open, gatherer) = &mut self.streams[usize::from(piece.is_stderr)];
        if open.is_none() && piece.is_last {
            let is_plain = !piece.has_line_feed && gatherer.passes_unseen(piece.text, with.framing);
            return piece.with_payload(|payload| match is_plain {
                true => with.out.line(payload, with.plan),
                false => gatherer.add(payload, with),
            });
        }
        let (start, held) = (piece.position, HeldPayload::default());
        let joined = open.get_or_insert(Joined { start, held, is_too_large: false });
        // Docker cuts between any two bytes, and then writes U+FFFD for each half of a character.
        let mark = "\u{FFFD}".as_bytes();
        if piece.is_pinned && joined.held.text.ends_with(mark) && piece.text.starts_with(mark) {
            self.lost_characters.note(piece.position);
        }
        piece.with_payload(|payload| joined.add(payload, with));
        let Some(joined) = open.take_if(|_| piece.is_last) else { return };
        let text = &joined.held.text;
        if joined.is_too_large {
            // The line is missing from any record that it was a part of.
            gatherer.first_line().inspect(|_| gatherer.interrupt(with));
            joined.reject("", with);
        } else if gatherer.passes_unseen(text, with.framing) && !text.contains(&b'\n') {
            with.out.line(&joined.held.payload(), with.plan);
        } else {
            gatherer.add(&joined.held.payload(), with);
        }
    }

    /// Rejects the unfinished records, since the damaged entry that comes next may have held a piece
    /// of either stream.
    pub fn interrupt(&mut self, with: &mut Gathering<'_>) {
        for (open, gatherer) in self.in_order() {
            gatherer.interrupt(with);
            if let Some(joined) = open.take() {
                joined.reject("the record's next piece may be in the damaged text after it", with);
            }
        }
    }

    /// Ends the file, and returns its warnings.
    pub fn finish(&mut self, with: &mut Gathering<'_>) -> Vec<Warning> {
        for (open, gatherer) in self.in_order() {
            let is_whole = |joined: &mut Joined| {
                !joined.is_too_large && gatherer.is_whole_at_end(&joined.held.text, with.plan)
            };
            if let Some(joined) = open.take_if(is_whole) {
                gatherer.add(&joined.held.payload(), with);
            }
            gatherer.finish(with);
            if let Some(joined) = open.take() {
                joined.reject("the record's last piece never came", with);
            }
        }
        let warnings =
            [self.empty_objects.as_empty_objects(), self.lost_characters.as_lost_characters()];
        warnings.into_iter().flatten().collect()
    }

    /// The streams, in the order of their unfinished records' first lines.
    fn in_order(&mut self) -> [&mut (Option<Joined>, Gatherer); 2] {
        let mut streams = self.streams.each_mut();
        streams.sort_by_key(|(open, gatherer)| {
            gatherer.first_line().or(open.as_ref().map(|joined| joined.start.line))
        });
        streams
    }
}

impl Joined {
    fn add(&mut self, payload: &Payload<'_>, Gathering { plan, .. }: &Gathering<'_>) {
        self.is_too_large |= !self.held.has_room(0, payload, plan);
        if self.is_too_large {
            self.held.entries.push(payload, plan);
            (self.held.text, self.held.anchors, self.held.entries.bytes) = Default::default();
        } else {
            self.held.push(payload, plan);
        }
    }

    fn reject(self, cause: &'static str, with: &mut Gathering<'_>) {
        let rejection = match self.is_too_large {
            true => too_large(self.start, with.plan),
            false => cut_off(cause, self.start),
        };
        with.out.reject(self.held.entries.attach(rejection, with.plan));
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
    /// With no relay, the batch stands alone.
    pub fn run(relay: Option<Self>, join: impl FnOnce(&mut Unfinished)) {
        let Some(Self { earlier, later }) = relay else { return join(&mut Unfinished::default()) };
        // Channel errors are ignored: the other end is dropped only at the end of the file, or once
        // the run has stopped.
        let mut unfinished = earlier.and_then(|earlier| earlier.recv().ok()).unwrap_or_default();
        join(&mut unfinished);
        let _ = later.send(unfinished);
    }
}
