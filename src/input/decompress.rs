//! Decompressing concatenated members, and resuming at the next one after damage. "Member" is
//! gzip's word for what other formats call a frame or a stream.
//!
//! A writer that crashes and is restarted leaves a member that is cut off, and then a new one. A
//! decoder would take the new member's bytes for more of the old, and make up text from them. So the
//! compressed bytes are watched for the start of a member before the decoder gets them.

use std::fmt;
use std::io::{self, Read};
use std::sync::Arc;

use memchr::memmem;

use super::bytes::Bytes;
use super::codec::Inflater;
use super::damage::{Damage, DamageKind};
use super::members::{MembersAhead, ParallelMembers};
use super::method::{Compression, DecodeFault, DecodeProgress};
use super::prefetch::Prefetch;
use super::unpack::holds_text;
use crate::printable::quoted;

/// How many decompressed bytes are examined to tell text from binary content.
const HEAD: usize = 512;

/// A header is taken as real if another follows within this many bytes, since its member may be too
/// short for a trial decoding.
const NEIGHBOURHOOD: usize = 1024;

/// A possible header is taken as real if this many bytes of text can be decoded from it.
const TRIAL_TEXT: usize = 64;

#[derive(Clone, Copy, PartialEq, Eq)]
enum DecompressorState {
    Between,
    Inside,
    /// After damage, looking for the next member.
    Lost,
}

/// What the members decompress to. Only with text is a header in mid-member taken for a restart:
/// binary content, such as a tar of gzip files, may hold such headers itself.
enum MemberContent {
    /// Not known yet. `head` collects the first decompressed bytes. Until it is full, `compressed`
    /// collects the input too, so that a trial decoder can start again from the beginning.
    Unknown {
        head: Vec<u8>,
        compressed: Vec<u8>,
    },
    Text,
    Binary,
}

pub(super) struct Decompressor<R> {
    pub input: Bytes<R>,
    pub codec: Inflater,
    /// The number of compressed bytes that count as skipped: all those of corrupt members, whose
    /// text no checksum confirms, and any that belong to no member.
    pub skipped: u64,
    /// How many bytes of the current member have been consumed.
    member_len: u64,
    state: DecompressorState,
    content: MemberContent,
    /// How many of the buffered bytes are known not to start a member.
    headerless: usize,
    /// Whether the last call filled its buffer, so that the codec may have more without input.
    may_hold_output: bool,
    /// An error from a call that also yielded text. The next read returns it, after that text.
    pending: Option<io::Error>,
    trial_codec: Option<Inflater>,
    /// How many members have been begun.
    begun: u64,
    ahead: Option<Arc<MembersAhead>>,
    /// The latest text taken from `ahead`, and how many bytes of it have been read.
    ready: (ParallelMembers, usize),
}

impl<R: Read> Decompressor<R> {
    pub fn new(input: Bytes<R>, codec: Inflater, is_binary: bool) -> Self {
        let unknown = MemberContent::Unknown { head: Vec::new(), compressed: Vec::new() };
        Self {
            input,
            codec,
            skipped: 0,
            member_len: 0,
            state: DecompressorState::Between,
            content: if is_binary { MemberContent::Binary } else { unknown },
            headerless: 0,
            may_hold_output: false,
            pending: None,
            trial_codec: None,
            begun: 0,
            ahead: None,
            ready: Default::default(),
        }
    }

    /// Starts decoding ahead on `threads`, once a regular file has shown that it has several members.
    pub fn members_ahead(&mut self, threads: usize) -> Option<Arc<dyn Prefetch>> {
        // The first `HEAD` bytes of text decide how damage is treated, so they must come from this
        // decoder and not from another thread.
        let has_head =
            !matches!(&self.content, MemberContent::Unknown { head, .. } if head.len() < HEAD);
        // On Windows a read at an offset moves the position that this decoder reads from. Snappy has
        // no end mark, so no other thread could finish a member.
        let method = self.codec.method();
        let is_possible = cfg!(unix) && method != Compression::Snappy && !method.magic().is_empty();
        if self.ahead.is_none() && threads > 1 && self.begun > 1 && has_head && is_possible {
            let (file, offset) =
                (self.input.raw().regular_file()?.clone(), self.input.raw_offset());
            self.ahead = Some(MembersAhead::new(file, offset, method, threads).into());
        }
        self.ahead.clone().map(|ahead| ahead as _)
    }

    /// If `ahead` has decoded the members that start here, skips their compressed bytes, puts their
    /// text in `ready` and returns true.
    fn take_ready(&mut self) -> io::Result<bool> {
        let Some(ahead) = &self.ahead else { return Ok(false) };
        let used = std::mem::take(&mut self.ready).0.buffer;
        let Some(ready) = ahead.take(self.input.raw_offset(), used) else { return Ok(false) };
        let mut left = (ready.span.end - ready.span.start) as usize;
        while left > 0 {
            let count @ 1.. = self.input.fill()?.len().min(left) else { break };
            self.consume(count);
            left -= count;
        }
        self.ready = (ready, 0);
        Ok(true)
    }

    fn damage(&mut self, kind: DamageKind, what: impl fmt::Display) -> io::Error {
        self.state = if kind == DamageKind::CutOff {
            DecompressorState::Between
        } else {
            DecompressorState::Lost
        };
        self.may_hold_output = false;
        self.skipped += if kind == DamageKind::Corrupt { self.member_len } else { 0 };
        Damage::error(kind, format!("the {} stream {what}", self.codec.method().name()))
    }

    fn consume(&mut self, count: usize) {
        self.input.consume(count);
        self.headerless = self.headerless.saturating_sub(count);
    }

    /// Starts the next member. Returns false at the end of the input.
    fn begin_member(&mut self) -> io::Result<bool> {
        // Tape drives and some archivers pad a file with zeros.
        let may_be_padded = self.codec.method().may_be_padded();
        let is_padding = |byte: &&u8| may_be_padded && **byte == 0;
        while let zeros @ 1.. = self.input.fill()?.iter().take_while(is_padding).count() {
            self.consume(zeros);
        }
        if self.input.buffered().is_empty() {
            return Ok(false);
        }
        if self.take_ready()? {
            return Ok(true);
        }
        let signatures = self.codec.method().signatures();
        let is_member = self.input.recognise(signatures).is_some();
        if !is_member && !super::signature::is_undecided(self.input.buffered(), signatures) {
            const SHOWN: usize = 8;
            let start = self.input.peek_while(|start| start.len() < SHOWN);
            let start = quoted(&start[..start.len().min(SHOWN)]);
            // Passing at least one byte guarantees progress, whatever the search takes for a header.
            self.headerless = 1;
            let what =
                format_args!("is followed by trailing bytes, starting {start}, which are skipped");
            return Err(self.damage(DamageKind::Trailing, what));
        }
        self.codec.reset()?;
        self.begun += 1;
        (self.state, self.headerless, self.member_len) = (DecompressorState::Inside, 1, 0);
        Ok(true)
    }

    /// Sets `headerless` to the number of buffered bytes before the next possible header, which the
    /// decoder may safely take. It is zero only if a new member starts here or the input has ended.
    fn find_headerless(&mut self) -> io::Result<()> {
        let (magic, bytes) = (self.codec.method().magic(), self.input.fill()?);
        let last = (bytes.len() + 1).saturating_sub(magic.len());
        let partial = || (last..bytes.len()).find(|&at| magic.starts_with(&bytes[at..]));
        let is_watched = !magic.is_empty() && !matches!(self.content, MemberContent::Binary);
        let start = is_watched.then(|| memmem::find(bytes, magic).or_else(partial)).flatten();
        self.headerless = start.unwrap_or(bytes.len());
        if start == Some(0) && !(self.starts_member()? && self.holds_text()?) {
            self.headerless = 1;
        }
        Ok(())
    }

    /// Whether the buffered bytes start a member of text.
    fn starts_member(&mut self) -> io::Result<bool> {
        let method = self.codec.method();
        let is_short = |bytes: &[u8]| {
            bytes.len() < method.header_len()
                && bytes.iter().zip(method.magic()).all(|(a, b)| a == b)
        };
        if !method.has_usual_header(self.input.peek_briefly(is_short)) {
            return Ok(false);
        }
        if !method.has_weak_header() {
            return Ok(true);
        }
        let near = self.input.peek_briefly(|bytes| bytes.len() < NEIGHBOURHOOD);
        let near = &near[1..near.len().min(NEIGHBOURHOOD)];
        if memmem::find_iter(near, method.magic()).any(|at| method.has_usual_header(&near[at..])) {
            return Ok(true);
        }
        let mut text = [0; TRIAL_TEXT];
        let Some(len) = self.trial(&[], &mut text)? else { return Ok(false) };
        let is_control = |byte: &u8| matches!(byte, 1..=8 | 14..=26);
        // Random bytes easily decode as a run-length block, so one repeated byte proves nothing.
        let is_run = len > 8 && text[..len].iter().all(|&byte| byte == text[0]) && text[0] != 0;
        Ok(!is_run && !text[..len].iter().any(is_control))
    }

    /// Decodes the start of a member from `earlier` and then the buffered bytes, without consuming
    /// them. Gives the length of the `text`, or `None` if the member is bad.
    fn trial(&mut self, earlier: &[u8], text: &mut [u8]) -> io::Result<Option<usize>> {
        let method = self.codec.method();
        let codec = match &mut self.trial_codec {
            Some(codec) => codec,
            none => none.insert(Inflater::new(method)?),
        };
        codec.reset()?;
        let (mut read, mut written) = (0, 0);
        while written < text.len() {
            let input = match read - earlier.len().min(read) {
                _ if read < earlier.len() => &earlier[read..],
                at if at >= method.longest_silence() => return Ok(None),
                at => {
                    let bytes = self.input.peek_briefly(|bytes| bytes.len() <= at);
                    &bytes[at..bytes.len().min(method.longest_silence())]
                }
            };
            let decoded = codec.decode(input, &mut text[written..]);
            (read, written) = (read + decoded.read, written + decoded.written);
            match decoded.outcome {
                Ok(false) if !input.is_empty() => {}
                // `earlier` may start with whole members, such as skippable frames.
                Ok(true) if decoded.read > 0 && read < earlier.len() => codec.reset()?,
                Err(DecodeFault::Corrupt(_)) if written < text.len() => return Ok(None),
                _ => break,
            }
        }
        Ok(Some(written))
    }

    fn holds_text(&mut self) -> io::Result<bool> {
        if let MemberContent::Unknown { head, compressed } = &mut self.content {
            let (mut head, compressed) = (std::mem::take(head), std::mem::take(compressed));
            if head.len() < HEAD && self.state == DecompressorState::Inside {
                // The decoder has not got far enough to tell, so a second one runs ahead.
                let mut ahead = [0; HEAD];
                self.trial(&compressed, &mut ahead)?;
                head.extend_from_slice(&ahead[head.len()..]);
            }
            self.content =
                if holds_text(&head) { MemberContent::Text } else { MemberContent::Binary };
        }
        Ok(matches!(self.content, MemberContent::Text))
    }

    fn decode(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.headerless == 0 && !self.may_hold_output {
            self.find_headerless()?;
            if self.headerless == 0 && self.codec.may_end() {
                self.state = DecompressorState::Between;
                return Ok(0);
            } else if self.headerless == 0 {
                let is_restart = !self.input.buffered().is_empty();
                let what = if is_restart { "is cut off, and another starts" } else { "is cut off" };
                return Err(self.damage(DamageKind::CutOff, what));
            }
        }
        let input = &self.input.buffered()[..self.headerless];
        let DecodeProgress { read, written, outcome } = self.codec.decode(input, buffer);
        if let MemberContent::Unknown { head, compressed } = &mut self.content {
            head.extend_from_slice(&buffer[..written.min(HEAD - head.len())]);
            if head.len() < HEAD && compressed.len() < 2 * self.codec.method().longest_silence() {
                compressed.extend_from_slice(&input[..read]);
            }
        }
        self.consume(read);
        self.member_len += read as u64;
        // The rarer decoders may return before they have handed out all that they could.
        let may_have_more = written == buffer.len()
            || (!self.codec.method().has_weak_header() && read + written > 0);
        self.may_hold_output = may_have_more && matches!(outcome, Ok(false));
        match outcome {
            Ok(true) => self.state = DecompressorState::Between,
            Ok(false) => {}
            Err(DecodeFault::OutOfMemory) => {
                let message =
                    "there is not enough memory for the window that the compressed data asks for";
                self.pending = Some(io::Error::new(io::ErrorKind::OutOfMemory, message));
            }
            Err(DecodeFault::NeedsDictionary) => {
                let what =
                    "is compressed with a dictionary, which it does not include, so it is skipped";
                self.pending = Some(self.damage(DamageKind::Corrupt, what));
            }
            Err(DecodeFault::Corrupt(cause)) => {
                let what = format_args!(
                    "is corrupt ({cause}); anything more before its next start is skipped"
                );
                self.pending = Some(self.damage(DamageKind::Corrupt, what));
            }
        }
        Ok(written)
    }

    /// Passes over bytes up to the next member, or to the end.
    fn resynchronise(&mut self) -> io::Result<()> {
        loop {
            self.skipped += self.headerless as u64;
            self.consume(self.headerless);
            self.find_headerless()?;
            if self.headerless == 0 {
                self.state = DecompressorState::Between;
                return Ok(());
            }
        }
    }
}

impl<R: Read> Read for Decompressor<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            self.pending.take().map_or(Ok(()), Err)?;
            let (ParallelMembers { buffer: text, len, .. }, used) = &mut self.ready;
            if used < len {
                return (&text[*used..*len]).read(buffer).inspect(|count| *used += count);
            }
            match self.state {
                DecompressorState::Between => {
                    if !self.begin_member()? {
                        return Ok(0);
                    }
                }
                DecompressorState::Lost => self.resynchronise()?,
                DecompressorState::Inside => match self.decode(buffer)? {
                    0 => {}
                    written => return Ok(written),
                },
            }
        }
    }
}
