//! The parallel half of the built-in jobs: one record to its bytes.

use super::Work;
use crate::canonical::{Written, needs_space};
use crate::scan::Index;
use crate::stream::record::without_line_end;
use crate::stream::task::{Outbox, Task};
use crate::{Canonicalizer, Codec, Digest, Error, Format, Record, SettingError};

#[derive(Clone)]
pub(crate) struct JobTask<'a> {
    work: Work,
    codec: Codec,
    /// The input's name.
    name: &'a str,
}

impl<'a> JobTask<'a> {
    pub(in crate::stream) fn new(
        (work, canonicalizer): (Work, Canonicalizer),
        format: Format,
        name: &'a str,
    ) -> Result<Self, SettingError> {
        if let Work::Convert(target) = work {
            format.check_conversion(target)?;
        }
        Ok(Self { work, codec: Codec::for_stream(format, canonicalizer), name })
    }
}

impl Task for JobTask<'_> {
    type Item = u8;

    fn lines(&mut self, lines: &[u8], records: u64, out: &mut Vec<u8>) {
        if self.work == Work::Validate {
            return;
        }
        let has_no_blanks =
            lines.ends_with(b"\n") && bytecount::count(lines, b'\n') as u64 == records;
        if has_no_blanks && memchr::memchr(b'\r', lines).is_none() {
            return out.extend_from_slice(lines);
        }
        let mut start = 0;
        for end in memchr::memchr_iter(b'\n', lines).chain([lines.len()]) {
            let line = without_line_end(&lines[start..end]);
            if !line.trim_ascii_start().is_empty() {
                out.extend_from_slice(line);
                out.push(b'\n');
            }
            start = end + 1;
        }
    }

    fn records(&mut self, index: &Index<'_>, outbox: &mut Outbox<u8>) -> Written {
        let (out, stops_at_rounding) = (&mut outbox.items, !outbox.has_described_rounding);
        match self.work {
            Work::Canon => self.codec.canonicalize_all(index, stops_at_rounding, out),
            Work::Hash(algorithm) => {
                self.codec.digest_all(index, algorithm, stops_at_rounding, |digest| {
                    digest.write_hex(out);
                    out.push(b'\n');
                })
            }
            Work::Total(algorithm) | Work::UnorderedTotal(algorithm) => {
                let append = |digest: &Digest| out.extend_from_slice(digest.as_bytes());
                self.codec.digest_all(index, algorithm, stops_at_rounding, append)
            }
            _ => Written::default(),
        }
    }

    #[inline(always)]
    fn record(&mut self, record: Record<'_>, outbox: &mut Outbox<u8>) -> Result<(), Error> {
        let (value, out, codec) = (record.value(), &mut outbox.items, &mut self.codec);
        match self.work {
            Work::Validate => codec.check(value)?,
            Work::Convert(target) => codec.convert(value, target, out)?,
            Work::Ingest => {
                codec.check(value)?;
                codec.check_shown(value)?;
                record.write_line(out);
            }
            Work::Dedup(algorithm) => {
                out.extend_from_slice(codec.digest(value, algorithm)?.as_bytes());
                codec.check_shown(value)?;
                record.write_line(out);
            }
            Work::Canon => {
                codec.canonicalize(value, out)?;
                out.push(b'\n');
            }
            Work::ValueStream => {
                let start = out.len();
                codec.canonicalize(value, out)?;
                if start > 0 && needs_space(out[start - 1], out[start]) {
                    out.insert(start, b' ');
                }
            }
            Work::Hash(algorithm) => {
                codec.digest(value, algorithm)?.write_hex(out);
                out.push(b'\n');
            }
            Work::LocatedHash(algorithm) => {
                codec.digest(value, algorithm)?.write_hex(out);
                for part in ["  ", self.name, ":", itoa::Buffer::new().format(record.line()), "\n"]
                {
                    out.extend_from_slice(part.as_bytes());
                }
            }
            Work::Total(algorithm) | Work::UnorderedTotal(algorithm) => {
                out.extend_from_slice(codec.digest(value, algorithm)?.as_bytes());
            }
        }
        outbox.count_rounded(codec.form(), value);
        Ok(())
    }
}
