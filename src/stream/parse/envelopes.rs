//! Taking a batch's lines out of their envelopes.

use std::ops::Range;

use super::opened::{EnvelopeLine, Opened};
use super::{Parse, ParseStep, first_line};
use crate::error::{Error, ErrorKind};
use crate::framing::gaps::{self, LONGEST_KEPT_NULS, without_line_end};
use crate::framing::{Rejection, Segment};
use crate::position::{BOM, Position};
use crate::scan::{Backend, escape, unescape_within};
use crate::shape::NamedStrings;
use crate::stream::records::{Record, Records};
use crate::stream::rewrite::{Envelope, Piece, Relay, Rewritten, Unfinished, cri_line, prefixed};
use crate::sync::Flow;
use crate::tape::Kind;

/// The members of Docker's envelope that are read.
pub(super) const DOCKER_MEMBERS: [&str; 2] = ["log", "stream"];

impl Parse<'_, '_> {
    /// Takes the records in `segments` out of their envelopes, joins their pieces and passes them
    /// on. `is_last` says that the file ends with these segments.
    pub(super) fn envelopes(
        &mut self,
        envelope: Envelope,
        segments: impl Iterator<Item = Segment>,
        relay: Option<Relay>,
        is_last: bool,
    ) -> Flow {
        let (mut opened, mut records) =
            (std::mem::take(&mut self.parser.opened), self.spare_text());
        for segment in segments {
            match segment {
                Segment::Lines(span) if envelope == Envelope::Docker => {
                    self.open_docker(span, &mut opened)
                }
                Segment::Lines(span) => self.open_plain(envelope, span, &mut opened),
                Segment::Rejected(rejection) => {
                    opened.lines.push(EnvelopeLine::Lost(rejection.into()))
                }
                _ => unreachable!("envelopes are in `lines` framing"),
            }
        }
        let mut rejections = Vec::new();
        let mut join = |unfinished: &mut Unfinished| {
            self.join(&mut opened, unfinished, &mut records, &mut rejections);
            let cut = is_last.then(|| {
                unfinished.abandon(&self.plan.split, "the record's last piece never came")
            });
            rejections.extend(cut.into_iter().flatten().map(|it| (records.text.len(), it)));
        };
        match relay {
            Some(relay) => relay.run(join),
            None => join(&mut Unfinished::default()),
        }
        opened.unescaped.clear();
        self.parser.opened = opened;

        let (mut inner, mut at) = (self.of(&records, ParseStep::FIRST), 0);
        for (end, rejection) in rejections {
            inner.lines(std::mem::replace(&mut at, end)..end)?;
            inner.reject(rejection)?;
        }
        inner.lines(at..records.text.len())?;
        self.keep_spare(records);
        Flow::Continue(())
    }

    /// Joins the pieces in `opened`, and appends each finished record to `records`. Each rejection
    /// is paired with the length of `records.text` at the time, so that it can be reported in
    /// order.
    fn join(
        &self,
        opened: &mut Opened,
        unfinished: &mut Unfinished,
        records: &mut Rewritten,
        rejections: &mut Vec<(usize, Rejection)>,
    ) {
        let (input, is_pinned) =
            (self.locator.text(), self.plan.envelope == Some(Envelope::Docker));
        let payloads = if is_pinned { &opened.unescaped } else { input };
        for line in opened.lines.drain(..) {
            let at = records.text.len();
            let rejection = match line {
                EnvelopeLine::Piece { line, payload, position, is_stderr, is_last } => {
                    let piece = Piece {
                        text: &payloads[payload],
                        position,
                        is_pinned,
                        is_stderr,
                        is_last,
                        line: &input[line],
                    };
                    unfinished.add(&piece, &self.plan.split, records)
                }
                EnvelopeLine::Bad(rejection) => Some(*rejection),
                EnvelopeLine::Lost(rejection) => {
                    let cut = unfinished.abandon(
                        &self.plan.split,
                        "the record's next piece may be in the damaged text after it",
                    );
                    rejections.extend(cut.map(|it| (at, it)));
                    Some(*rejection)
                }
            };
            rejections.extend(rejection.map(|it| (at, it)));
        }
    }

    fn open_plain(&mut self, envelope: Envelope, span: Range<usize>, opened: &mut Opened) {
        let (text, mut at) = (&self.locator.text()[..span.end], span.start);
        let mut start = self.locator.locate(at);
        while at < text.len() {
            let nuls = if text[at..].starts_with(b"\0\0") { gaps::nul_len(&text[at..]) } else { 0 };
            if nuls > 0 || text[at..].starts_with(BOM) {
                let gap = &text[at..at + if nuls > 0 { nuls } else { BOM.len() }];
                opened.lines.extend((nuls > 0).then(|| {
                    EnvelopeLine::Lost(self.kept(gaps::nul_run(start), gap, LONGEST_KEPT_NULS))
                }));
                (at, start) = (at + gap.len(), start.after(gap));
                continue;
            }
            let whole = first_line(&text[at..]);
            let content = without_line_end(whole);
            let piece = |payload: Range<usize>, position, is_stderr, is_last| {
                let (line, payload) =
                    (at..at + content.len(), at + payload.start..at + payload.end);
                EnvelopeLine::Piece { line, payload, position, is_stderr, is_last }
            };
            let (line, cause) = match envelope {
                _ if content.len() > self.plan.split.max_line_size => {
                    let rejection = Rejection::too_large(start, self.plan.split.max_record_size);
                    (Some(EnvelopeLine::Lost(self.kept(rejection, content, 0))), "")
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
                    "this line has no `{` for a record to start at",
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

    fn open_docker(&mut self, span: Range<usize>, opened: &mut Opened) {
        let (origin, backend) = (self.locator.text_offset(0), self.plan.backend);
        let mut visit = |parsed: Result<Records<'_>, Rejection>| {
            let mut records = match parsed {
                Ok(records) => records,
                Err(rejection) => {
                    let is_gap = rejection.error().kind() == ErrorKind::TooLarge
                        || rejection.excerpt() == (&[], &[]);
                    opened.lines.push(if is_gap { EnvelopeLine::Lost } else { EnvelopeLine::Bad }(
                        rejection.into(),
                    ));
                    return Flow::Continue(());
                }
            };
            let (mut locator, text_start) = (records.tape().locator, records.tape().text_start);
            let mut locate = |at: usize| locator.locate(text_start + at);
            let mut found = records.named_strings().map(<[_]>::iter);
            while let Err(error) = records.take_each(|record| {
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
        payload,
        position,
        is_stderr,
        is_last,
    });
    Ok(Flow::Continue(()))
}
