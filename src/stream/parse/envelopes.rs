//! Taking a batch's lines out of their envelopes.

use std::ops::Range;

use super::journald::open_entry;
use super::opened::{EnvelopeLine, Opened};
use super::{Parse, ParseStep, first_line};
use crate::error::{Error, ErrorKind};
use crate::framing::gaps::{self, LONGEST_KEPT_NULS, without_line_end};
use crate::framing::{Rejection, Segment};
use crate::position::{BOM, Position};
use crate::scan::{Backend, escape, unescape_within};
use crate::shape::NamedStrings;
use crate::stream::batch::FileEnd;
use crate::stream::records::{Record, Records};
use crate::stream::rewrite::{
    Envelope, Gathering, Interlude, NO_BRACE, Piece, Relay, Unfinished, Unwrapped, cri_line,
    is_empty_object, prefixed,
};
use crate::sync::Flow;
use crate::tape::Kind;

/// The members of Docker's envelope that are read.
pub(super) const DOCKER_MEMBERS: [&str; 2] = ["log", "stream"];

impl Parse<'_, '_> {
    /// Takes the records in `segments` out of their envelopes, joins their pieces and passes them
    /// on. If the file ends with these segments, its warnings are added to `file_end`.
    pub(super) fn envelopes(
        &mut self,
        envelope: Envelope,
        segments: impl Iterator<Item = Segment>,
        relay: Option<Relay>,
        file_end: Option<&mut FileEnd>,
    ) -> Flow {
        let mut opened = std::mem::take(&mut self.parser.opened);
        let is_json = matches!(envelope, Envelope::Docker | Envelope::Journald);
        for segment in segments {
            match segment {
                Segment::Lines(span) if is_json => self.open_json(envelope, span, &mut opened),
                Segment::Lines(span) => self.open_plain(envelope, span, &mut opened),
                Segment::Rejected(rejection) => {
                    opened.lines.push(EnvelopeLine::Bad(rejection.into()))
                }
                _ => unreachable!("envelopes are in `lines` framing"),
            }
        }
        let mut out = Unwrapped { records: self.spare_text(), interludes: Vec::new() };
        let (plan, input, scanner) = (self.plan, self.locator.text(), &mut self.parser.scanner);
        Relay::run(relay, |unfinished| {
            let (framing, out) = (plan.payload_framing, &mut out);
            let with = &mut Gathering { plan: &plan.split, framing, scanner, out };
            join(envelope, input, &mut opened, unfinished, with);
            if let Some(FileEnd::Read(end)) = file_end {
                end.findings.warnings.extend(unfinished.finish(with));
            }
        });
        opened.unescaped.clear();
        self.parser.opened = opened;

        let Unwrapped { records, interludes } = out;
        let (mut inner, mut at) = (self.of(&records, ParseStep::FIRST), 0);
        for (span, interlude) in interludes {
            inner.lines(std::mem::replace(&mut at, span.end)..span.start)?;
            match interlude {
                Interlude::Values(spans) => spans.into_iter().try_for_each(|it| inner.value(it))?,
                Interlude::Rejected(rejection) => inner.reject(*rejection)?,
            }
        }
        inner.lines(at..records.text.len())?;
        self.keep_spare(records);
        Flow::Continue(())
    }

    fn open_plain(&mut self, envelope: Envelope, span: Range<usize>, opened: &mut Opened) {
        let (text, mut at) = (&self.locator.text()[..span.end], span.start);
        let mut start = self.locator.locate(at);
        while at < text.len() {
            let nuls = if text[at..].starts_with(b"\0\0") { gaps::nul_len(&text[at..]) } else { 0 };
            if nuls > 0 || text[at..].starts_with(BOM) {
                let gap = &text[at..at + if nuls > 0 { nuls } else { BOM.len() }];
                opened.lines.extend((nuls > 0).then(|| {
                    EnvelopeLine::Bad(self.kept(gaps::nul_run(start), gap, LONGEST_KEPT_NULS))
                }));
                (at, start) = (at + gap.len(), start.after(gap));
                continue;
            }
            let whole = first_line(&text[at..]);
            let content = without_line_end(whole);
            let piece = |payload: Range<usize>, position, is_stderr, is_last| {
                let (line, payload) =
                    (at..at + content.len(), at + payload.start..at + payload.end);
                let has_line_feed = false;
                EnvelopeLine::Piece { line, payload, position, is_stderr, is_last, has_line_feed }
            };
            let (line, cause) = match envelope {
                _ if content.len() > self.plan.split.max_line_size => {
                    let rejection = Rejection::too_large(start, self.plan.split.max_record_size);
                    (Some(EnvelopeLine::Bad(self.kept(rejection, content, 0))), "")
                }
                Envelope::Cri => (
                    cri_line(content).map(|it| {
                        piece(
                            it.header_len..content.len(),
                            start.after_ascii(it.header_len),
                            it.is_stderr,
                            !it.is_partial,
                        )
                    }),
                    "this is no line of a container runtime, which has a time, stdout or stderr, and P or F",
                ),
                _ => (
                    prefixed(content).map(|it| {
                        piece(it.clone(), start.after(&content[..it.start]), false, true)
                    }),
                    NO_BRACE,
                ),
            };
            match line {
                Some(line) => opened.lines.push(line),
                None if content.trim_ascii_start().is_empty() => {}
                None => {
                    let rejection = Rejection::with_excerpt(
                        Error::new(ErrorKind::Syntax, cause, start, String::new()),
                        content,
                        0,
                    );
                    opened.lines.push(EnvelopeLine::Bad(self.kept(
                        rejection,
                        content,
                        self.plan.split.max_record_size,
                    )));
                }
            }
            (at, start) = (at + whole.len(), start.after_line(whole));
        }
    }

    fn kept(&self, mut rejection: Rejection, bytes: &[u8], limit: usize) -> Box<Rejection> {
        if self.plan.split.keeps_rejected {
            rejection.keep(bytes, limit);
        }
        rejection.into()
    }

    /// Opens the envelopes that are themselves JSON.
    fn open_json(&mut self, envelope: Envelope, span: Range<usize>, opened: &mut Opened) {
        let (origin, backend) = (self.locator.text_offset(0), self.plan.backend);
        let mut visit = |parsed: Result<Records<'_>, Rejection>| {
            let mut records = match parsed {
                Ok(records) => records,
                Err(rejection) => {
                    opened.lines.push(EnvelopeLine::Bad(rejection.into()));
                    return Flow::Continue(());
                }
            };
            let (mut locator, text_start) = (records.tape().locator, records.tape().text_start);
            let mut locate = |at: usize| locator.locate(text_start + at);
            let mut found = records.named_strings().map(<[_]>::iter);
            while let Err(error) = records.take_each(|record| {
                if envelope == Envelope::Journald {
                    return open_entry(record, &mut locate, (origin, backend), opened);
                }
                let (log, is_stderr) = match found.as_mut().and_then(Iterator::next) {
                    Some(strings) => docker_members_in(record, strings),
                    None => docker_members(record)?,
                };
                let log = log.map(|log| (locate(log.start), log));
                open_docker_line(record, log, is_stderr, (origin, backend), opened)
            }) {
                opened.lines.push(EnvelopeLine::Bad(records.refuse(error).into()));
            }
            Flow::Continue(())
        };
        let (parser, plan, locator) = (&mut *self.parser, self.plan, self.locator);
        let mut envelopes = Parse {
            parser,
            plan,
            locator,
            rewritten: None,
            step: ParseStep::Envelope,
            visit: &mut visit,
        };
        let _ = envelopes.lines(span);
    }
}

/// Passes on the entries in `opened`, whose lines are in `input`, and joins those that go together.
fn join(
    envelope: Envelope,
    input: &[u8],
    opened: &mut Opened,
    unfinished: &mut Unfinished,
    with: &mut Gathering<'_>,
) {
    let is_pinned = matches!(envelope, Envelope::Docker | Envelope::Journald);
    let payloads = if is_pinned { &opened.unescaped } else { input };
    for entry in opened.lines.drain(..) {
        match entry {
            EnvelopeLine::Piece { line, payload, position, is_stderr, is_last, has_line_feed } => {
                let (text, whole) = (&payloads[payload.clone()], &input[line.clone()]);
                let piece = Piece {
                    text,
                    position,
                    is_pinned,
                    is_stderr,
                    is_last,
                    has_line_feed,
                    line: whole,
                };
                if envelope.joins_entries() {
                    unfinished.add(&piece, with);
                    continue;
                }
                if envelope == Envelope::Prefix
                    && is_empty_object(text)
                    && !input[line.start..payload.start].trim_ascii().is_empty()
                {
                    unfinished.empty_objects.note(position);
                }
                piece.pass_alone(with);
            }
            EnvelopeLine::Bad(rejection) => {
                if envelope.joins_entries() {
                    unfinished.interrupt(with);
                }
                with.out.reject(*rejection);
            }
        }
    }
}

/// The span of the `log` string in a line of Docker's, and whether the line is of stderr.
fn docker_members(record: Record<'_>) -> Result<(Option<Range<usize>>, bool), Error> {
    let ([log_name, stream_name], mut log, mut is_stderr) = (DOCKER_MEMBERS, None, false);
    for (key, value) in record.value().pairs() {
        if key.is_string(log_name) && log.replace(value).is_some() {
            return Err(crate::canonical::duplicates::duplicate_key(key));
        }
        is_stderr |=
            key.is_string(stream_name) && value.kind() == Kind::String && value.is_string("stderr");
    }
    Ok((log.filter(|log| log.kind() == Kind::String).map(|log| log.span()), is_stderr))
}

/// Like [`docker_members`], for a line whose members were found by its shape.
#[inline]
fn docker_members_in(record: Record<'_>, strings: &NamedStrings) -> (Option<Range<usize>>, bool) {
    let span = |name: usize| strings[name].start as usize..strings[name].end as usize;
    let stream = &record.value().index().text[span(1)];
    let is_stderr = stream != "\"stdout\"" && escape::unescape(stream) == "\"stderr\"";
    (Some(span(0)).filter(|log| !log.is_empty()), is_stderr)
}

/// Adds the `log` string of one line of Docker's to `opened`, as a piece. `origin` is the text
/// offset at which the batch starts.
#[inline]
fn open_docker_line(
    record: Record<'_>,
    log: Option<(Position, Range<usize>)>,
    is_stderr: bool,
    (origin, backend): (u64, Backend),
    opened: &mut Opened,
) -> Result<Flow, Error> {
    let Some((position, log)) = log else {
        return Err(record.value().error(
            ErrorKind::InvalidValue,
            "this is no line of Docker's, which has a string as its \"log\"",
        ));
    };
    let (start, (offset, line)) = (opened.unescaped.len(), record.bytes());
    let text = record.value().index().text.as_bytes();
    unescape_within(text, log.start + 1..log.end - 1, backend, &mut opened.unescaped);
    let is_last = opened.unescaped[start..].ends_with(b"\n");
    let (payload, at) =
        (start..opened.unescaped.len() - usize::from(is_last), (offset - origin) as usize);
    opened.lines.push(EnvelopeLine::Piece {
        line: at..at + line.len(),
        has_line_feed: memchr::memchr(b'\n', &opened.unescaped[payload.clone()]).is_some(),
        payload,
        position,
        is_stderr,
        is_last,
    });
    Ok(Flow::Continue(()))
}
